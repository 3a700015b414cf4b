"""What a panel needs while a planner edits a design: live checks, remedies and comparisons."""
