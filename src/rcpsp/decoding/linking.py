"""Numba pipelines that optimise and generate machine code once, for a whole kernel.

Numba does both for every function, and again in each of its callers. That is most of the time that
a deep tree of small functions takes to compile. The methods overridden here are not public: should
Numba rename them, it does its usual work instead.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _KernelLibrary(JITCodeLibrary):
    """The code of a kernel. It is optimised only as a whole, with all that it calls."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout

    def _optimize_final_module(self) -> None:
        # Numba would first run passes that serve reference counting, which kernels do without.
        passes, builder = self.codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _InnerLibrary(_KernelLibrary):
    """The code of a function that is only ever linked into kernels."""

    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        # Numba stores the address of each function's environment, so these alone must exist.
        names = [one.name for one in self._final_module.global_variables if "NumbaEnv" in one.name]
        code, lines = self._final_module, (f'@"{name}" = common global ptr null' for name in names)
        self._final_module = binding.parse_assembly("\n".join(lines))
        super()._finalize_final_module()
        self._final_module = code


class KernelCompiler(Compiler):
    """The pipeline of a function that Python calls."""

    _library = _KernelLibrary

    def compile_extra(self, func: Any) -> Any:
        self.state.library = self._library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class InnerCompiler(KernelCompiler):
    """The pipeline of a function that only kernels call."""

    _library = _InnerLibrary
