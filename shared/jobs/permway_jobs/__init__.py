"""Jobs and their results in Redis, and the Celery tickets that get them solved. No physics here."""
