"""Reading an instance in whichever format it is."""

from pathlib import Path

from reevrp.io._files import expand, folder_of
from reevrp.io.formats._authors import names_a_part, part_paths, read_authors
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
    """Read the authors' four CSV files, or a VRPLIB file.

    Parameters
    ----------
    path
        The four files' common prefix, any one of them, or the VRPLIB file.
    round_distances
        Whether VRPLIB's EUC_2D distances are rounded to the nearest integer.
    leave_out
        Whether to go on without the stops that no vehicle can serve. `Instance.left_out` lists
        them. Otherwise such a stop is an error.
    encoding, decimal
        The code page and the decimal mark, for files that leave them open.
    """
    path = expand(path)
    if path.is_file() and not names_a_part(path):
        from reevrp.io.formats._vrplib import read_vrplib

        instance = read_vrplib(path, encoding, round_distances)
        source = path
    elif any(file.exists() for file in part_paths(path).values()):
        instance = read_authors(path, encoding, decimal)
        source = part_paths(path)["Demands"]
    else:
        demands = part_paths(path)["Demands"].name
        raise InputError(f"{path}: no such file, and no {demands}, in {folder_of(path)}")
    return servable(instance, str(source), leave_out)


def servable(instance: Instance, source: str, leave_out: bool) -> Instance:
    """Refuse the stops that no vehicle can serve, or leave them out."""
    if leave_out:
        return without_unservable(instance)
    if reason := unservable_stop(instance):
        raise InputError(f"{source}: {reason}")
    return instance
