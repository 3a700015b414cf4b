"""A run before anything is compiled, and the sharing of the cache between processes."""

import os
import subprocess
import sys
import threading
import time

import pytest
from search.meshes import mesh

from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.optimize import kernel_cache
from waterwright.engine.optimize.jit.compiler import has_numba
from waterwright.engine.sizing.looped.provisional import provisional_design
from waterwright.engine.sizing.run import size

pytestmark = pytest.mark.skipif(not has_numba(), reason="nothing is compiled without numba")


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty record of what is compiled, in a process that may compile in the background."""
    folder = tmp_path / "kernels-empty"
    folder.mkdir()
    monkeypatch.setattr(kernel_cache, "_folder", lambda: folder)
    monkeypatch.delenv(kernel_cache.MODE_VARIABLE)
    return folder


@pytest.fixture
def compiling(cache):
    with kernel_cache.holding_lock() as is_held:
        assert is_held
        yield


@pytest.mark.parametrize("method", ["auto", "split"])
def test_a_run_does_not_wait_for_the_compiler_and_says_so(compiling, method):
    sized = size(mesh(5, 20, 4), method, SearchSettings(), Progress())
    assert sized.check_result.feasible
    assert sized.check_result.cost < sized.conventional.cost
    assert "provisional_design" in [finding.kind for finding in sized.findings]


def test_a_run_waits_if_it_is_asked_to_or_has_the_time_or_finds_nothing(compiling, monkeypatch):
    problem, hopeless = mesh(5, 20, 4), mesh(5, 20, 4, demand=50.0)
    assert not provisional_design(problem, "anneal", None, 60.0, Progress())
    with monkeypatch.context() as asked:
        asked.setenv(kernel_cache.MODE_VARIABLE, "wait")
        assert not provisional_design(problem, "anneal", None, 10.0, Progress())
    assert not provisional_design(hopeless, "anneal", None, None, Progress())


def test_only_the_first_run_is_provisional(compiling):
    assert provisional_design(mesh(5, 20, 4), "anneal", None, 10.0, Progress())
    assert not provisional_design(mesh(5, 20, 4), "anneal", None, 10.0, Progress())


def test_runs_wait_again_once_a_background_process_has_died(cache, monkeypatch):
    started = []
    monkeypatch.setattr(kernel_cache, "start_compiler", lambda: not started.append(1))
    assert kernel_cache.keep_compiling() and kernel_cache.keep_compiling()
    os.utime(cache / "started", (time.time() - 100,) * 2)
    assert not kernel_cache.keep_compiling()
    assert started == [1]


def test_a_run_waits_where_there_is_no_python_to_start(cache, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_find_python", [kernel_cache._own_python])
    monkeypatch.setattr(sys, "executable", "qgis-bin.exe")
    assert not kernel_cache.keep_compiling()


def test_nobody_compiles_while_another_process_does_and_its_death_frees_the_cache(cache):
    script = f"""
import pathlib, sys
from waterwright.engine.optimize import kernel_cache
kernel_cache._folder = lambda: pathlib.Path({str(cache)!r})
with kernel_cache.holding_lock() as is_held:
    print(is_held, flush=True)
    sys.stdin.read()
"""
    has_waited, has_run = threading.Event(), threading.Event()

    def kernels():
        has_run.set()

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as other:
        assert other.stdout.readline().strip() == b"True"
        thread = threading.Thread(
            target=kernel_cache.load_or_compile, args=(kernels, has_waited.set), daemon=True
        )
        thread.start()
        assert has_waited.wait(20)
        assert not has_run.is_set() and not kernel_cache.is_cached(kernels)
        other.kill()
    thread.join(20)
    assert has_run.is_set() and kernel_cache.is_cached(kernels)
