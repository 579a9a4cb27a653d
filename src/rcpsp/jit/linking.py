"""Numba pipelines that link, optimise and generate machine code once, for a whole kernel.

Numba does all three for every function, and again in each of its callers. That is most of the time
that a deep tree of small functions takes to compile. The methods overridden here are not public:
should Numba rename them, it does its usual work instead.
"""

from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

# These serve closures, `with`, array expressions and inlining by Numba, which no kernel uses.
_NEEDLESS_PASSES = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.MakeFunctionToJitFunction,
    untyped_passes.InlineInlinables,
    untyped_passes.FindLiterallyCalls,
    untyped_passes.LiteralUnroll,
    untyped_passes.LiteralPropagationSubPipelinePass,
    typed_passes.InlineOverloads,
    typed_passes.NopythonRewrites,
)


def _keep_loops_short(module: Any) -> None:
    """Forbid several copies of a loop's body, unless its length is a constant.

    Our loops have a few rounds, so the copies would only cost time: to compile, and to set up.
    """
    hints = ["llvm.loop.unroll.runtime.disable"], ["llvm.loop.interleave.count", ir.IntType(32)(1)]
    loop = module.add_metadata([module.add_metadata(hint) for hint in hints])
    loop.operands = (loop, *loop.operands)  # LLVM knows a loop's hints by this cycle
    for function in module.functions:
        for block in function.blocks:
            if isinstance(block.terminator, ir.Branch | ir.ConditionalBranch):
                block.terminator.set_metadata("llvm.loop", loop)


class _KernelLibrary(JITCodeLibrary):
    """The code of a kernel. It is optimised only as a whole, with all that it calls."""

    _linking_libraries: list[Any]

    def add_ir_module(self, module: Any) -> None:
        _keep_loops_short(module)
        super().add_ir_module(module)

    def finalize(self) -> None:
        self._linking_libraries = self._to_link()
        super().finalize()

    def _to_link(self) -> list[Any]:
        """All that this calls, each after its callers: the linker drops what nothing calls yet."""
        found: dict[Any, None] = {}

        def visit(libraries: list[Any]) -> None:
            for library in libraries:
                if library not in found:
                    visit(getattr(library, "callees", []))
                    found[library] = None

        visit(self._linking_libraries)
        return list(reversed(found))

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:  # so that constants reach them
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.internal
        # Numba would first run passes that serve reference counting, which kernels do without.
        passes, builder = self.codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _InnerLibrary(_KernelLibrary):
    """The code of a function that is only ever linked into kernels, without that of its callees."""

    _final_module: Any

    def _to_link(self) -> list[Any]:
        self.callees = self._linking_libraries
        return []

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        # Numba stores the address of each function's environment, so these alone must exist.
        names = [one.name for one in self._final_module.global_variables if "NumbaEnv" in one.name]
        code, lines = self._final_module, (f'@"{name}" = common global ptr null' for name in names)
        self._final_module = binding.parse_assembly("\n".join(lines))
        super()._finalize_final_module()
        self._final_module = code


class _SeparateLibrary(_InnerLibrary):
    """The code of a function that is never merged into its callers."""

    _attributes: tuple[str, ...] = ("noinline",)

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration:
                for attribute in self._attributes:
                    function.add_function_attribute(attribute)


class _SeldomLibrary(_SeparateLibrary):
    """The code of a function that takes little of a run's time, so its loops stay as written."""

    _attributes = ("noinline", "optsize")


class KernelCompiler(Compiler):
    """The pipeline of a function that Python calls."""

    _library = _KernelLibrary

    def define_pipelines(self) -> list[Any]:
        pipelines: list[Any] = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [step for step in pipeline.passes if step[0] not in _NEEDLESS_PASSES]
        return pipelines

    def compile_extra(self, func: Any) -> Any:
        self.state.library = self._library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class InnerCompiler(KernelCompiler):
    """The pipeline of a function that only kernels call."""

    _library = _InnerLibrary


class SeparateCompiler(KernelCompiler):
    """The pipeline of an inner function that needs all the registers for itself."""

    _library = _SeparateLibrary


class SeldomCompiler(KernelCompiler):
    """The pipeline of an inner function whose speed hardly matters."""

    _library = _SeldomLibrary


class InnerDispatcher(CPUDispatcher):
    """A function that only kernels call. Numba would compile it anew for each constant argument."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)
