"""From the settings of a run and its presets to a Problem."""
