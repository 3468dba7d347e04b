"""The REST API, on the same workflows and results as the pages."""
