"""What QGIS loads: the provider everywhere, and the menu on the desktop."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsApplication, QgsProject

from ..engine.optimize.kernel_cache import use_python
from ..processing_provider import packages
from ..processing_provider.provider import WaterwrightProvider
from .installer.compiling import compile_in_background
from .installer.interpreter import find_python
from .language import follow_qgis_language

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .menu import Menu


class WaterwrightPlugin:
    """The object that QGIS loads and unloads. `qgis_process` calls only `initProcessing`."""

    def __init__(self, iface: QgisInterface) -> None:
        packages.activate()
        use_python(find_python)
        follow_qgis_language()
        self._iface = iface
        self._provider: WaterwrightProvider | None = None
        self._menu: Menu | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = WaterwrightProvider()
            self._provider.register()

    def initGui(self) -> None:
        from .menu import Menu

        self.initProcessing()
        self._menu = Menu(self._iface)
        QgsProject.instance().writeProject.connect(self._save_results)
        compile_in_background()

    def _save_results(self) -> None:
        from .saved_results import save_results

        save_results(QgsProject.instance())

    def unload(self) -> None:
        if self._menu is not None:
            self._menu.remove()
            QgsProject.instance().writeProject.disconnect(self._save_results)
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider.id())
        self._provider = self._menu = None
