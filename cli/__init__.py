"""The waterwright command: files to tables and back, around the engine's jobs."""
