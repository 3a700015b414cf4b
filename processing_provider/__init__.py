"""The Processing front on the engine's jobs."""
