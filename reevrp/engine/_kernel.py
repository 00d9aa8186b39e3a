"""How numba kernels are compiled and cached."""

import contextlib
import functools
import hashlib
import os
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Array = NDArray[Any]
Record = Any
"""One element of a structured array. In a kernel its fields are attributes, and it is a view."""

int64: Any = np.int64
"""Widens an index in a kernel, so that numba compiles its callees for one integer type only."""

ENGINE = Path(__file__).parent
PACKAGE = ENGINE.parent


def source_digest(files: Iterable[Path]) -> str:
    """A short hash of the files' contents."""
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()[:16]


@functools.cache
def _cache_folder(folder: Path) -> str | None:
    """A cache of its own for each version of a folder's source, or None for a user with no home.

    numba notices an edit only in a kernel's own file, and would keep stale copies of its callees.
    """
    home = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    root = os.path.expanduser(os.environ.get("NUMBA_CACHE_DIR") or home)
    if root.startswith("~"):
        return None
    digest = source_digest({*folder.rglob("*.py"), ENGINE / "_kernel.py", ENGINE / "_model.py"})
    return os.path.abspath(os.path.join(root, "reevrp", f"{digest}-numba{numba.__version__}"))


class _Notice(event.Listener):
    """Says that kernels are being compiled. numba sends no such event when it loads its cache."""

    due = True
    cached = True

    def on_start(self, compiling: Any) -> None:
        if not (self.due and compiling.data["dispatcher"].__module__.startswith("reevrp.")):
            return
        self.due = False
        later = (
            "Later runs will start at once."
            if self.cached
            else "To keep it for later runs, set NUMBA_CACHE_DIR to a folder that can be written."
        )
        notice = f"reevrp: compiling for this machine, which can take a minute. {later}"
        print(notice, file=sys.stderr, flush=True)

    def on_end(self, compiling: Any) -> None:
        pass


NOTICE = _Notice()
cast(Any, event).register("numba:compile", NOTICE)


def _compile(function: Function, **options: bool) -> Function:
    jit = cast(Any, numba).njit(error_model="numpy", no_cfunc_wrapper=True, **options)
    return cast(Function, jit(function))


def _compile_cached(function: Function, **options: bool) -> Function | None:
    """None if our cache cannot be written. numba would fall back on one that can go stale."""
    source = Path(function.__code__.co_filename)
    part = next((folder for folder in source.parents if folder.parent == PACKAGE), source.parent)
    config: Any = numba.config
    if config.DISABLE_JIT or not (cache := _cache_folder(part)):
        return None
    usual, config.CACHE_DIR = config.CACHE_DIR, cache
    try:
        with contextlib.suppress(RuntimeError):  # none of numba's folders can be written either
            compiled = _compile(function, cache=True, **options)
            if Path(cast(Any, compiled).stats.cache_path).is_relative_to(cache):
                return compiled
        return None
    finally:
        config.CACHE_DIR = usual


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and may allocate."""
    options = {"nogil": True, "_nrt": True}
    cached = _compile_cached(function, **options)
    NOTICE.cached &= cached is not None
    return cached or _compile(function, **options)


def step(function: Function) -> Function:
    """Compile a part of a kernel. It counts no references, so may not make or return an array."""
    return _compile(function, _nrt=False)


def inline(function: Function) -> Function:
    """Like `step`, for a small function in an inner loop."""
    return _compile(function, _nrt=False, forceinline=True)
