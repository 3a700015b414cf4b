"""waterwright compile, which readies the searches ahead of the first run."""

from __future__ import annotations

from collections.abc import Sequence

from ..engine.model.errors import MissingDependencyError
from ..engine.model.installed import require_with_pip
from ..engine.model.text import tr
from ..engine.optimize import fallback
from .arguments import CommandParser
from .command import ExitCode
from .console import Console


def compile_command(words: Sequence[str], console: Console) -> ExitCode:
    """Compile whatever the cache lacks, and return when it is all there."""
    text = tr("Compiles the fast solver and the searches, so that no later run waits for that.")
    CommandParser("compile", "[...]", text).read(words)
    require_with_pip(["numpy", "scipy", "numba"])
    from ..engine.jobs.kernels import compile_everything
    from ..engine.optimize.jit.compiler import cache_folder, has_numba

    compile_everything(console)
    console.clear()
    if not has_numba():
        raise MissingDependencyError(
            fallback.warning() or tr("numba is switched off by the variable NUMBA_DISABLE_JIT.")
        )
    print(tr("Everything is compiled, in {folder}.", folder=cache_folder()))
    return ExitCode.DONE
