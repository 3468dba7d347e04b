"""The Django apps: models, access rules, the audit trail and the job queue."""
