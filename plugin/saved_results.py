"""Keeps temporary results when the project is saved, in a folder beside it.

QGIS saves only the name of a temporary layer, which is empty when the project is next opened.
"""

from __future__ import annotations

import shutil
from collections import defaultdict
from itertools import count
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsDataProvider,
    QgsLayerTreeGroup,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ..engine.disk.names import file_name_from
from ..engine.model.errors import name_some
from ..engine.model.text import tr
from ..processing_provider.messages import show_message
from ..processing_provider.roles import RUN
from ..processing_provider.styles.stacking import run_groups
from ..processing_provider.styling import FILES

TITLE = "Waterwright"


def save_results(project: QgsProject) -> None:
    """Move each run's temporary layers into GeoPackages, and copy its temporary files beside them.

    Call it before the project writes its layers. What cannot be kept is named in a warning.
    """
    by_run: dict[str, list[QgsVectorLayer]] = defaultdict(list)
    for layer in project.mapLayers().values():
        run = layer.customProperty(RUN)
        if run and isinstance(layer, QgsVectorLayer) and _is_temporary(layer):
            by_run[run].append(layer)
    groups = run_groups(project.layerTreeRoot())
    kept, lost = 0, []
    for run in {*by_run, *groups}:
        group, layers = groups.get(run), by_run[run]
        files = [] if group is None else _temporary_files(group)
        if not layers and not files:
            continue
        try:
            folder = _results_folder(project) / (
                "" if group is None else file_name_from(group.name())
            )
            folder.mkdir(parents=True, exist_ok=True)
            for file in files:
                shutil.copyfile(file, _free_path(folder, file.stem.lower(), file.suffix))
            if group is not None:
                group.removeCustomProperty(FILES)
            for layer in (each for each in layers if not each.isEditable()):
                _move(project, layer, folder)
            kept += len(files) + sum(not _is_temporary(layer) for layer in layers)
        except OSError:
            lost += [file.name for file in files]
        lost += [layer.name() for layer in layers if _is_temporary(layer)]
    if kept:
        text = tr("Temporary results were saved in {folder}.", folder=_results_folder(project))
        show_message(TITLE, text, Qgis.MessageLevel.Success)
    if lost:
        text = tr(
            "These results are still temporary, and will be lost when the project is closed: "
            "{names}. Stop editing them and save the project again, in a folder that you can "
            "write to. Or right-click each layer and choose Make Permanent.",
            names=name_some(lost),
        )
        show_message(TITLE, text, Qgis.MessageLevel.Critical)


def _temporary_files(group: QgsLayerTreeGroup) -> list[Path]:
    paths = map(Path, group.customProperty(FILES, "").splitlines())
    return [path for path in paths if _goes_with_qgis(path) and path.exists()]


def _is_temporary(layer: QgsVectorLayer) -> bool:
    path = Path(layer.source().partition("|")[0])
    return layer.providerType() == "memory" or (layer.isValid() and _goes_with_qgis(path))


def _goes_with_qgis(path: Path) -> bool:
    """Tell whether a file is in the folder that Processing deletes when QGIS closes."""
    return Path(QgsProcessingUtils.tempFolder()) in path.parents


def _results_folder(project: QgsProject) -> Path:
    if not project.absolutePath():  # it is in a database
        raise FileNotFoundError(project.fileName())
    return Path(project.absolutePath()) / f"{file_name_from(project.baseName())} results"


def _free_path(folder: Path, name: str, suffix: str) -> Path:
    """Return a path that replaces no file, as another project may be reading that one."""
    endings = (f" {number}" if number > 1 else "" for number in count(1))
    paths = (folder / f"{file_name_from(name)}{ending}{suffix}" for ending in endings)
    return next(path for path in paths if not path.exists())


def _move(project: QgsProject, layer: QgsVectorLayer, folder: Path) -> None:
    """Have a layer read a GeoPackage of its own, but only if that holds all that the layer does."""
    path, subset = _free_path(folder, layer.name(), ".gpkg"), layer.subsetString()
    shown = layer.featureCount()
    layer.setSubsetString("")
    whole, is_written = layer.featureCount(), _write(project, layer, path)
    layer.setSubsetString(subset)
    saved = QgsVectorLayer(str(path), "", "ogr")
    if not is_written or saved.featureCount() != whole:
        return
    # A temporary layer's filter is a QGIS expression, which a GeoPackage may not understand.
    if not subset or (saved.setSubsetString(subset) and saved.featureCount() == shown):
        layer.setDataSource(saved.source(), layer.name(), "ogr", QgsDataProvider.ProviderOptions())


def _write(project: QgsProject, layer: QgsVectorLayer, path: Path) -> bool:
    from ..processing_provider.destinations import geopackage_options  # needs numpy

    provider = layer.dataProvider()
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", "results"
    options.attributes = provider.attributeIndexes()  # joined and virtual columns stay so
    options.layerOptions = geopackage_options(provider.fields(), provider.getFeatures())
    error, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), project.transformContext(), options
    )
    return bool(error == QgsVectorFileWriter.WriterError.NoError)
