"""The Celery app, which delivers job ids to app.jobs."""
