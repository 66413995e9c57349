"""The Celery worker: take a piece of a job, solve it, store it."""
