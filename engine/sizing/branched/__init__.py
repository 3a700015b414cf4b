"""Exact methods for networks whose flows do not depend on the sizes."""
