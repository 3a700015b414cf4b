"""Assess reliability: indices, pipe failures and fire flow."""
