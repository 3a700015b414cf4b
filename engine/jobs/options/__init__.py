"""The settings that several jobs share, by subject."""
