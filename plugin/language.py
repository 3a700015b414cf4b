"""Speaking QGIS's language. Like old_python.py, this must run on Python 3.8."""

import os

from qgis.core import QgsApplication

from ..engine.model.text import LANGUAGE_VARIABLE, set_language


def follow_qgis_language() -> None:
    """Choose QGIS's language for every message, unless the environment names another."""
    # Only the desktop has a translation, and only that follows `qgis --lang`.
    locale = QgsApplication.instance().translation() or QgsApplication.locale()
    set_language(os.environ.get(LANGUAGE_VARIABLE) or locale)
