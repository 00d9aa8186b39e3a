"""How numba kernels are compiled and cached."""

import functools
import hashlib
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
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
def _cache_folder(folder: Path) -> str:
    """A cache of its own for each version of a folder's source.

    numba notices an edit only in a kernel's own file, and would keep stale copies of its callees.
    """
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or home)
    digest = source_digest({*folder.rglob("*.py"), ENGINE / "_kernel.py", ENGINE / "_model.py"})
    return str(root / "reevrp" / digest)


def _compile(function: Function, **options: bool) -> Function:
    config: Any = numba.config
    usual = config.CACHE_DIR
    source = Path(function.__code__.co_filename)
    part = next((folder for folder in source.parents if folder.parent == PACKAGE), source.parent)
    config.CACHE_DIR = _cache_folder(part)
    try:
        jit = cast(Any, numba).njit(error_model="numpy", no_cfunc_wrapper=True, **options)
        return cast(Function, jit(function))
    finally:
        config.CACHE_DIR = usual


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and may allocate."""
    return _compile(function, cache=True, nogil=True, _nrt=True)


def step(function: Function) -> Function:
    """Compile a part of a kernel. It counts no references, so may not make or return an array."""
    return _compile(function, _nrt=False)


def inline(function: Function) -> Function:
    """Like `step`, for a small function in an inner loop."""
    return _compile(function, _nrt=False, forceinline=True)
