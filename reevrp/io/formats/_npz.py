"""Named arrays in a NumPy .npz file that states its format's version. Nothing is pickled."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import IO, Any

import numpy as np

from reevrp.io._files import blamed_on, check_bytes, expand, system_errors
from reevrp.problem._errors import InputError


@contextlib.contextmanager
def stored_arrays(source: Any, name: str, what: str, version: int) -> Iterator[Any]:
    """An `NpzFile`, from a path or a buffer. Any fault in the block is blamed on the file."""
    arrays: Any
    with system_errors("read", name):
        file = (
            contextlib.nullcontext(source) if hasattr(source, "read") else expand(source).open("rb")
        )
    with file as opened, blamed_on(name, what), np.lib.npyio.NpzFile(opened) as arrays:
        packed = (member.file_size for member in arrays.zip.filelist if member.compress_type)
        check_bytes(f"{name}, unpacked,", sum(packed))
        if "format" not in arrays or arrays.zip.testzip():
            raise ValueError("it has no 'format', or fails its checksum")
        if (stated := int(arrays["format"])) != version:
            raise InputError(
                f"{name} has format {stated}, and this reevrp reads {version}. Upgrade reevrp"
            )
        yield arrays


def store_arrays(file: IO[bytes], version: int, arrays: Mapping[str, Any], packed: bool) -> None:
    save: Any = np.savez_compressed if packed else np.savez
    save(file, format=version, **arrays)
