"""Named arrays in a NumPy .npz file that states its format's version. Nothing is pickled."""

import contextlib
import zipfile
from collections.abc import Iterator, Mapping
from typing import IO, Any

import numpy as np

from reevrp.io._files import check_bytes, expand, system_errors
from reevrp.io.formats._damage import damage_reported
from reevrp.problem._errors import InputError


class StoredArrays:
    """Each array is unpacked only when it is asked for."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self._archive, self._name = archive, name
        self.sizes = {m.filename.removesuffix(".npy"): m.file_size for m in archive.infolist()}
        for member, size in self.sizes.items():
            check_bytes(f"{name}: its {member}", size)

    def __getitem__(self, key: str) -> Any:
        if key not in self.sizes:
            raise KeyError(key)
        with self._archive.open(f"{key}.npy") as member:
            array = np.lib.format.read_array(member, allow_pickle=False)
            # The checksum is tested at the member's end. Items of no size cost no bytes.
            if member.read(1) or array.size > self.sizes[key]:
                raise ValueError(f"its {key} has the wrong length")
        return array[()]


@contextlib.contextmanager
def stored_arrays(source: Any, name: str, what: str, version: int) -> Iterator[StoredArrays]:
    """From a path or a binary buffer. Any fault in the block is blamed on the file."""
    with contextlib.ExitStack() as stack:
        if not hasattr(source, "read"):
            with system_errors("read", name):
                source = stack.enter_context(expand(source).open("rb"))
        stack.enter_context(damage_reported(name, what))
        arrays = StoredArrays(stack.enter_context(zipfile.ZipFile(source)), name)
        if (stated := int(arrays["format"])) != version:
            raise InputError(
                f"{name} has format {stated}, and this reevrp reads {version}. Upgrade reevrp"
            )
        yield arrays


def store_arrays(file: IO[bytes], version: int, arrays: Mapping[str, Any], packed: bool) -> None:
    save: Any = np.savez_compressed if packed else np.savez
    save(file, format=version, **arrays)
