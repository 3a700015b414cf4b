"""One module a job: what it takes, what it gives, and how it runs. Both fronts read these."""
