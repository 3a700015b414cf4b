"""waterwright compile, which readies the searches ahead of the first run."""

from __future__ import annotations

from collections.abc import Sequence

from ..engine.model.errors import MissingDependencyError
from ..engine.model.text import tr
from .arguments import CommandParser
from .command import ExitCode
from .console import Console


def compile_command(words: Sequence[str], console: Console) -> ExitCode:
    """Compile whatever the cache lacks, and return when it is all there."""
    text = tr("Compiles the fast solver and the searches, so that no later run waits for that.")
    CommandParser("compile", "[...]", text).read(words)
    from ..engine.optimize.jit.compiler import HAS_NUMBA, cache_folder

    if not HAS_NUMBA:
        raise MissingDependencyError(
            tr("Install these Python packages with pip: {packages}.", packages="numba")
        )
    from ..engine.jobs.kernels import compile_everything

    compile_everything(console)
    console.clear()
    print(tr("Everything is compiled, in {folder}.", folder=cache_folder()))
    return ExitCode.DONE
