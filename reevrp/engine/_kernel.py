"""How numba kernels are compiled and cached.

Python calls a `kernel`. Kernels are made of `step` and `inline` functions, which numba compiles
without a wrapper for Python, once for all kinds of integer, and only as far as `_linking` says.
"""

import contextlib
import functools
import hashlib
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import binding as llvm
from numba import types
from numba.cpython.unsafe import numbers
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

from reevrp.engine._interpreted import interpreted_kernel, interpreted_step, lowest_bit
from reevrp.engine._linking import KernelCompiler, call_part, compile_part

Function = TypeVar("Function", bound=Callable[..., Any])
Array = NDArray[Any]
Record = Any
"""One element of a structured array. In a kernel its fields are attributes, and it is a view."""

int64: Any = np.int64
"""Widens an index in a kernel, where it meets a signed one or goes into a tuple."""

ENGINE = Path(__file__).parent
PACKAGE = ENGINE.parent
UNCACHED: list[str] = []
"""The kernels for which no cache can be written."""
INTERPRETED = bool(cast(Any, numba.config).DISABLE_JIT)
"""With NUMBA_DISABLE_JIT=1, kernels run as plain Python, for a debugger or for coverage."""
trailing_zeros: Any = lowest_bit if INTERPRETED else numbers.trailing_zeros

RICH_FORMS: dict[Callable[..., Any], Callable[..., Any]] = {}
"""For some steps, the one that kernels call instead wherever an argument is rich.

A rich argument is a named tuple whose `rich` is not None, or a record with such a field. The choice
is made while compiling, so a plain instance pays nothing for it.
"""


def source_digest(files: Iterable[Path]) -> str:
    """A short hash of the files' contents."""
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()[:16]


def _processor() -> str:
    """A name for this kind of processor, as the machines of a cluster may share one home."""
    features = ""
    with contextlib.suppress(RuntimeError):  # LLVM cannot list them on every platform
        features = llvm.get_host_cpu_features().flatten()
    return f"{llvm.get_host_cpu_name()}-{hashlib.sha256(features.encode()).hexdigest()[:6]}"


def _callees(source: Path) -> frozenset[Path]:
    """The files that a kernel may call: its part of the package, but not the other heuristic."""
    part = next((folder for folder in source.parents if folder.parent == PACKAGE), source.parent)
    other = part / ("lns" if source.parent.name == "its" else "its")
    own = {file for file in part.rglob("*.py") if other not in file.parents}
    return frozenset({*own, *(ENGINE / f"_{name}.py" for name in ("kernel", "linking", "model"))})


@functools.cache
def _cache_folder(files: frozenset[Path]) -> str | None:
    """A cache of its own for each version of these files, or None for a user with no home.

    numba notices an edit only in a kernel's own file, and would keep stale copies of its callees.
    """
    home = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    root = os.path.expanduser(os.environ.get("NUMBA_CACHE_DIR") or home)
    if root.startswith("~"):
        return None
    name = f"{source_digest(files)}-numba{numba.__version__}-{_processor()}"
    return os.path.abspath(os.path.join(root, "reevrp", name))


def _compile(function: Callable[..., Any], cache: bool = False) -> Any:
    options = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True, "_nrt": True}
    return cast(Any, numba).njit(cache=cache, pipeline_class=KernelCompiler, **options)(function)


def _compile_cached(function: Callable[..., Any]) -> Any:
    """None if our cache cannot be written. numba would fall back on one that can go stale."""
    config: Any = numba.config
    if not (cache := _cache_folder(_callees(Path(function.__code__.co_filename)))):
        return None
    usual, config.CACHE_DIR = config.CACHE_DIR, cache
    try:
        with contextlib.suppress(RuntimeError):  # none of numba's folders can be written either
            compiled = _compile(function, cache=True)
            if Path(compiled.stats.cache_path).is_relative_to(cache):
                return compiled
        return None
    finally:
        config.CACHE_DIR = usual


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and may allocate."""
    if INTERPRETED:
        return cast(Function, interpreted_kernel(function))
    cached = _compile_cached(function)
    if not cached:
        UNCACHED.append(function.__name__)
    # Where the cache fails: try it again without this kernel's files, and then do without it.
    attempts = [cached, cached] if cached else []
    uncached = functools.cache(lambda: _compile(function))

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        while attempts:
            try:
                return cached(*arguments)
            except Exception as error:
                if _had_begun(cached, arguments, error):
                    raise
                del attempts[:1]
                _forget(function, Path(cached.stats.cache_path))
        return uncached()(*arguments)

    return cast(Function, call)


def _had_begun(compiled: Any, arguments: Iterable[Any], error: Exception) -> bool:
    """A damaged cache raises nearly anything before compiling, and a full disk OSError after it."""
    is_compiled = tuple(map(numba.typeof, arguments)) in compiled.signatures
    return is_compiled and not isinstance(error, OSError)


def _forget(function: Callable[..., Any], cache: Path) -> None:
    for file in cache.glob(f"*.{function.__name__}-*.nb[ic]"):
        with contextlib.suppress(OSError):
            file.unlink()


def step(function: Function) -> Function:
    """Compile a part of a kernel. It counts no references, so may not make or return an array."""
    return _callable_in_kernels(function)


def inline(function: Function) -> Function:
    """Like `step`, for a small function in an inner loop."""
    return _callable_in_kernels(function, inlined=True)


def allocating(function: Function) -> Function:
    """Like `step`, for a function that makes arrays."""
    return _callable_in_kernels(function, allocates=True)


_OPTIONS: dict[Callable[..., Any], tuple[bool, bool]] = {}


def _is_rich(argument: Any) -> bool:
    if "rich" not in getattr(argument, "fields", ()):
        return False
    return isinstance(argument, types.Record) or (
        argument.types[argument.fields.index("rich")] != types.none
    )


def _callable_in_kernels(
    function: Function, inlined: bool = False, allocates: bool = False
) -> Function:
    """Teach numba to call a compiled twin of `function`, which itself stays plain Python.

    Left to itself, numba would compile a callee again for every literal and width of integer.
    """
    if INTERPRETED:
        return cast(Function, interpreted_step(function, RICH_FORMS))
    _OPTIONS[function] = inlined, allocates

    def twin(arguments: tuple[Any, ...]) -> Any:
        is_rich = function in RICH_FORMS and any(map(_is_rich, arguments))
        form = RICH_FORMS[function] if is_rich else function
        return compile_part(form, arguments, *_OPTIONS[form])

    @functools.wraps(function)
    def signature(*arguments: Any) -> Any:
        return twin(tuple(map(_widened, arguments))).signature

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return call_part(context, builder, twin(signature.args), arguments)

    type_callable(function)(lambda _context: signature)
    lower_builtin(function, types.VarArg(types.Any))(lower)
    return function


def _widened(argument: Any) -> Any:
    plain = types.unliteral(argument)
    return types.int64 if plain in types.integer_domain - {types.uint64} else plain
