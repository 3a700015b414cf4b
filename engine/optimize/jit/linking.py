"""Lets a kernel be optimised once, as part of the entry that calls it.

Left alone, numba optimises every function and makes machine code of it, and does both again at
each level of calls above it. That lengthens the first run.
"""

from __future__ import annotations

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _UnoptimisedLibrary(JITCodeLibrary):
    """A code library that leaves optimisation and code generation to the entry that links it.

    It only overrides hooks, so a numba that drops them is merely slower to compile. If one
    raises, `compiler` falls back to plain Python.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        own = self._final_module
        self._shared_module = own.clone()
        for function in own.functions:
            if not function.is_declaration:
                if function.linkage.name == "external":
                    self._shared_module.get_function(function.name).linkage = "linkonce_odr"
                function.linkage = "available_externally"  # LLVM makes no machine code of these


class CalleeCompiler(Compiler):
    """numba's usual compiler, building into a library that is optimised only when linked."""

    def define_pipelines(self) -> Any:
        name = self.state.func_id.func_qualname
        self.state.library = _UnoptimisedLibrary(self.state.targetctx.codegen(), name)
        return super().define_pipelines()
