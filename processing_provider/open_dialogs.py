"""Moves the dialogs that are open on to the results that replace their inputs."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QApplication

from .roles import COME_WITH_PIPES, READ_A_DESIGN, companions_of


def follow_run(project: QgsProject, algorithm: str, successors: Mapping[str, str]) -> None:
    """Put the layers of a run of `algorithm` in the open dialogs, in place of those they replace.

    A dialog that designs keeps its inputs after its own run, so that it can be run again with
    other settings: it would otherwise add tanks to a network that has just been given them.
    """
    for dialog in QApplication.topLevelWidgets() if successors else ():
        # Processing's dialog is a class of its own plugin, which changes between versions of QGIS.
        panel = dialog.mainWidget() if hasattr(dialog, "mainWidget") else None
        if not dialog.isVisible() or not isinstance(getattr(panel, "wrappers", None), dict):
            continue
        provider, _, name = dialog.algorithm().id().partition(":")
        if panel is None or provider != "waterwright":
            continue
        if name == algorithm and name not in READ_A_DESIGN:
            continue
        shown = {key: wrapper.parameterValue() for key, wrapper in panel.wrappers.items()}
        chosen = {key: value for key, value in shown.items() if isinstance(value, str)}
        changes: dict[str, str | None] = {
            key: successors[value] for key, value in chosen.items() if value in successors
        }
        if (pipes := changes.get("PIPES") or chosen.get("PIPES")) in successors.values():
            found = companions_of(project, project.mapLayer(pipes))
            changes |= {
                role: found[role].id() if role in found else None
                for role in COME_WITH_PIPES
                if role in found or project.mapLayer(chosen.get(role, ""))
            }
        for key in changes.keys() & panel.wrappers.keys():
            panel.wrappers[key].setParameterValue(changes[key], panel.processing_context)
