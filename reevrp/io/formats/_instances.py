"""Reading and writing an instance in whichever format it is."""

from pathlib import Path

from reevrp.io._files import atomic, expand, folder_of, system_errors
from reevrp.io.formats._authors import ENDING, part_paths, read_authors, write_authors
from reevrp.io.formats._days import instance_from_buffer, instance_to_buffer
from reevrp.io.formats._vrplib import read_vrplib
from reevrp.problem._diagnose import unservable_stop, without_unservable
from reevrp.problem._errors import InputError
from reevrp.problem._instance import Instance


def read_instance(
    path: str | Path,
    *,
    round_distances: bool = True,
    leave_out: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Instance:
    """Read an .npz file from `write_instance`, the authors' four CSV files, or a VRPLIB file.

    Parameters
    ----------
    path
        The file. Of the authors' four, any one or their common prefix.
    round_distances
        Whether VRPLIB's EUC_2D distances are rounded to the nearest integer.
    leave_out
        Whether to go on without the stops that no vehicle can serve. `Instance.left_out` lists
        them. Otherwise such a stop is an error, except in an .npz file, which opens as it was.
    encoding, decimal
        The code page and the decimal mark, for files that leave them open.
    """
    if _is_npz(path := expand(path)):
        instance = instance_from_buffer(path, str(path))
        return without_unservable(instance) if leave_out else instance
    with system_errors("read", path):
        is_vrplib, parts = path.is_file() and not ENDING.search(path.name), part_paths(path)
        is_authors = any(map(Path.exists, parts.values()))
    if is_vrplib:
        return servable(read_vrplib(path, encoding, round_distances), str(path), leave_out)
    if is_authors:
        return servable(read_authors(parts, encoding, decimal), str(parts["Demands"]), leave_out)
    raise InputError(f"{path}: no such file, and no {parts['Demands'].name}, in {folder_of(path)}")


def write_instance(instance: Instance, path: str | Path) -> None:
    """Store any instance whole, if `path` ends in .npz.

    Any other `path` is the prefix of the authors' four files, "_Demands.csv" and so on. Those hold
    the paper's problem only.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"write_instance takes an Instance first, not {type(instance).__name__}")
    if _is_npz(path := expand(path)):
        with atomic(path) as partial, partial.open("wb") as file:
            instance_to_buffer(instance, file)
    else:
        write_authors(instance, part_paths(path))


def _is_npz(path: Path) -> bool:
    return path.suffix.lower() == ".npz"


def servable(instance: Instance, source: str, leave_out: bool) -> Instance:
    """Refuse the stops that no vehicle can serve, or leave them out."""
    if leave_out:
        return without_unservable(instance)
    if reason := unservable_stop(instance):
        raise InputError(f"{source}: {reason}")
    return instance
