"""One life cycle for every kind of job, and a small handler for each kind."""
