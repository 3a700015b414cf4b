"""Waterwright designs water distribution networks."""

import sys

_OLDEST_PYTHON = (3, 10)


def classFactory(iface: object) -> object:
    """QGIS's entry point. Nothing is imported before it, so the package also works without Qt."""
    if sys.version_info < _OLDEST_PYTHON:
        from .plugin.old_python import OldPythonNotice

        return OldPythonNotice(iface, _OLDEST_PYTHON)
    from .plugin.plugin import WaterwrightPlugin

    return WaterwrightPlugin(iface)
