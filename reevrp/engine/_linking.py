"""A kernel's parts are compiled only as far as LLVM code, and the kernel is optimised as a whole.

numba would optimise each part with all of its callees, and make machine code for it that nothing
runs, which takes a third of the time to compile. It would also keep each part open to outside
callers, and so pass it every array of every named tuple, which takes a tenth of a search's time.
"""

import functools
from collections.abc import Callable
from typing import Any

from numba.core import codegen, compiler, event, registry

Library: Any = codegen.JITCodeLibrary
Compiler: Any = compiler.Compiler
_PART_NAMES: set[str] = set()


class _PartLibrary(Library):
    def _optimize_final_module(self) -> None:
        """That is left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _KernelLibrary(Library):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.name in _PART_NAMES:
                function.linkage = "internal"
        super()._optimize_final_module()


class KernelCompiler(Compiler):
    """numba's usual pipeline, which writes to a library of ours."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


@functools.cache
def compile_part(
    function: Callable[..., Any], arguments: tuple[Any, ...], inlined: bool, allocates: bool
) -> Any:
    """numba's result for these types of `arguments`."""
    flags: Any = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.error_model, flags.forceinline, flags.nrt = "numpy", inlined, allocates
    typing, target = registry.cpu_target.typing_context, registry.cpu_target.target_context
    library = _PartLibrary(target.codegen(), function.__qualname__)
    with event.trigger_event("numba:compile", {"part": function}):
        part = compiler.compile_extra(typing, target, function, arguments, None, flags, {}, library)
    _PART_NAMES.add(part.fndesc.mangled_name)
    return part


def call_part(context: Any, builder: Any, part: Any, arguments: Any) -> Any:
    """Write a call of a compiled `part` into the code of its caller."""
    context.add_linking_libs([part.library])
    return context.call_internal(builder, part.fndesc, part.signature, arguments)
