"""numba fails at import, in an override, or through its cache, and the user still gets a design."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from search.meshes import mesh

from waterwright.engine.hydraulics.check import check
from waterwright.engine.model.progress import Progress
from waterwright.engine.optimize.jit import compiler
from waterwright.engine.sizing.looped import provisional

ROOT = Path(__file__).parents[2]
needs_numba = pytest.mark.skipif(not compiler.has_numba(), reason="there is no numba to fail")

SIZE = """
import json, time
from dataclasses import replace
from search.meshes import catalogue, mesh
from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.sizing.run import size
progress, warnings = Progress(), []
progress.warn = warnings.append
began = time.process_time()
result = size({problem}, "anneal", SearchSettings(time_limit=0.5), progress).check_result
print(json.dumps([result.feasible, time.process_time() - began, warnings]))
"""


def python(script, folder):
    path = os.pathsep.join(map(str, (folder, ROOT / "tests", *sys.path)))
    environment = os.environ | {"PYTHONPATH": path, "NUMBA_CACHE_DIR": str(folder)}
    run = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert run.returncode == 0 and not run.stderr, run.stderr.decode()
    return json.loads(run.stdout)


def broken_numba(folder, version):
    (folder / "numba").mkdir()
    (folder / "numba" / "__init__.py").write_text("raise SystemError('no llvmlite')")
    (folder / f"numba-{version}.egg-info").write_text(f"Version: {version}")


def test_after_a_failed_import_a_large_network_is_sized_in_time(tmp_path):
    """As plain Python, this network's first design alone takes about 15 s of CPU."""
    broken_numba(tmp_path, "0.68.0")
    # Linear programs would otherwise stand in for the search.
    no_programs = """
from waterwright.engine.sizing.looped import provisional
provisional.suits_rounded_lp = lambda choices: False
"""
    feasible, seconds, warnings = python(
        no_programs + SIZE.format(problem="mesh(0, 900, 150)"), tmp_path
    )
    assert feasible and seconds < 7
    assert any("numba failed (SystemError: no llvmlite)" in each for each in warnings)


def test_an_untested_numba_is_not_loaded_and_any_job_that_misses_it_says_so(tmp_path):
    broken_numba(tmp_path, "99.0")
    script = """
import json
from waterwright.engine.model.progress import Progress
from waterwright.engine.optimize.fallback import warning_if_used
from waterwright.engine.reliability.solver_choice import fast_solver_pays
progress, warnings = Progress(), []
progress.warn = warnings.append
for solves in (1, 10**6, 1):
    with warning_if_used(progress):
        assert not fast_solver_pays(solves, 10)
print(json.dumps(warnings))
"""
    (warning,) = python(script, tmp_path)
    assert "numba 99.0 is newer than any that was tested" in warning


@needs_numba
def test_an_override_that_fails_in_compiling_leaves_the_search_to_python(tmp_path):
    breakage = """
from waterwright.engine.optimize.jit import linking
linking._UnoptimisedLibrary._optimize_functions = lambda self, module: self._renamed_by_numba
"""
    problem = "replace(mesh(5, 4, 1), catalogue=catalogue((75, 125, 200)))"
    feasible, _, warnings = python(breakage + SIZE.format(problem=problem), tmp_path)
    assert feasible and any("_renamed_by_numba" in each for each in warnings)
    assert not list(tmp_path.rglob("*.compiled"))


def test_without_numba_linear_programs_size_what_the_search_has_no_time_for(monkeypatch):
    problem = mesh(0, 70, 6)
    monkeypatch.setattr(provisional, "has_numba", lambda: False)
    assert provisional.design_without_numba(problem, "anneal", None, 60.0, Progress()) is None
    design = provisional.design_without_numba(problem, "anneal", None, 2.0, Progress())
    assert design.is_unfinished and check(problem, design, Progress()).feasible


def doubled(x):
    return 2 * x


def flip_a_byte(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@needs_numba
def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch):
    from numba.core import event

    def compiles():
        with event.install_recorder("numba:compile") as recorder:
            assert compiler.entry(doubled)(21) == 42
        return bool(recorder.buffer)

    monkeypatch.setattr(compiler, "cache_folder", lambda: tmp_path)
    assert compiles() and not compiles()
    for pattern in ("*.nbi", "*.nbc"):
        for damage in (lambda b: b[: len(b) // 2], lambda b: b"", bytes.swapcase, flip_a_byte):
            (file,) = tmp_path.rglob(pattern)
            file.write_bytes(damage(file.read_bytes()))
            assert compiles() and not compiles()
