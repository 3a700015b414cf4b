"""Waterwright designs water distribution networks."""


def classFactory(iface: object) -> object:
    """QGIS's entry point. Nothing is imported before it, so the package also works without Qt."""
    from .plugin.plugin import WaterwrightPlugin

    return WaterwrightPlugin(iface)
