"""Files that are open and folders that are denied.

On Windows they really are. Other systems replace an open file, and deny root nothing, so there the
system's refusal is imitated.
"""

import ctypes
import os
from contextlib import contextmanager
from pathlib import Path

import pytest


@contextmanager
def refusing(names, is_refused):
    """Have these functions of `os` refuse the paths that `is_refused` picks."""

    def guarded(function):
        def call(*arguments, **keywords):
            paths = (Path(each).absolute() for each in arguments if isinstance(each, str | Path))
            if is_refused(*paths):
                raise PermissionError(13, "Permission denied")
            return function(*arguments, **keywords)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in names:
            patch.setattr(os, name, guarded(getattr(os, name)))
        yield


def held_open(name):
    path = Path(name).absolute()
    if os.name == "nt":
        return path.open("rb")
    return refusing(["rename", "replace", "unlink"], lambda *paths: path in paths)


@contextmanager
def denied(folder):
    def set_access(text):
        system, descriptor = ctypes.windll.advapi32, ctypes.c_void_p()
        convert = system.ConvertStringSecurityDescriptorToSecurityDescriptorW
        assert convert(text, 1, ctypes.byref(descriptor), None)
        assert system.SetFileSecurityW(str(folder.absolute()), 4, descriptor)

    if os.name != "nt":
        with refusing(["mkdir"], lambda path: path.parent == folder.absolute()):
            yield
        return
    set_access("D:P(A;;FRFX;;;WD)")
    try:
        yield
    finally:
        set_access("D:P(A;;FA;;;WD)")
