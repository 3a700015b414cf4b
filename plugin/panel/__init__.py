"""The docked design panel, which edits a study and checks it after every change."""
