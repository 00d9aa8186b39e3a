"""The last resort of every reader here, as damaged bytes can make a library raise anything."""

import contextlib
from collections.abc import Iterator

from reevrp.problem._errors import InputError


@contextlib.contextmanager
def damage_reported(name: object, what: str) -> Iterator[None]:
    """For a block that takes apart the file of this `name`, which should be `what`."""
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{name} is damaged, or does not fit in memory") from None
    except Exception as error:
        why = f"it has no {error}" if isinstance(error, KeyError) else str(error) or repr(error)
        raise InputError(f"{name} is damaged, or is not {what}: {why}") from error
