"""Another import path for `size_network`."""

from ..size.run import size_network

__all__ = ["size_network"]
