"""Tying the designs that a search offers to the user's features."""

from __future__ import annotations

from dataclasses import replace

from ...model.loaded_network import LoadedNetwork
from ...model.progress import Progress


def with_feature_keys(progress: Progress, loaded: LoadedNetwork) -> Progress:
    """A progress that adds the key of each pipe's feature to the designs offered."""
    rows = zip(loaded.network.pipes, loaded.pipes.rows, strict=True)
    keys = {pipe.id: row.key for pipe, row in rows}
    return progress.with_offers(lambda best: replace(best, keys=keys))
