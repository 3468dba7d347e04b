"""Scores the estimates on reference data and on the simulation, and writes docs/validation.md."""
