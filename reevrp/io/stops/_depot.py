"""Which of a day's rows is the depot."""

import re
from collections.abc import Mapping

from reevrp.io.stops._table import Selection, StopTable
from reevrp.io.tables._cells import is_blank, key, label, some, split_unit
from reevrp.problem._errors import InputError, Questions

A_DEPOT = re.compile(r"(?<!home )(?<!office )depot(?![a-z])|^(warehouse|hub|dc)(?![a-z])", re.I)
"""A depot's name."""


def find_depot(
    table: StopTable, rows: Mapping[str, list[int]], selection: Selection, questions: Questions
) -> tuple[str, str, list[str]]:
    """Its id, why it is the depot, and the ids of other depots."""
    empty = [stop for stop in rows if _is_empty(table, stop, rows[stop])]
    typed = [s for s in empty if _kind(table, rows[s]) in ("depot", "warehouse", "hub", "dc")]
    if selection.places_depot:
        home, why = "depot", "depot= gives its position"
    elif selection.depot is not None:
        home, why = label(selection.depot), "depot= names it"
        if home not in rows:
            raise InputError(
                f"{table.source} has no row for the depot {selection.depot!r}; without one, give "
                "its position as depot=(lat, lon)"
            )
    else:
        reasons = {"it is called so": [stop for stop in rows if key(stop) == "depot"]}
        reasons |= {"its row says so": typed, "only its row has nothing to deliver": empty}
        why, found = next(((why, own) for why, own in reasons.items() if own), ("", []))
        if len(found) != 1:
            raise InputError(
                f"{table.source}: {len(found)} rows could be the depot; "
                "give one the id 'depot', or name it with depot=, or give depot=(lat, lon)"
            )
        (home,) = found
        if found is empty and (home in table.filtered or "depot" in map(key, table.filtered)):
            questions.ask(
                f"{table.source}: {home!r} has nothing to deliver in the rows that where= keeps, "
                f"but may be no depot. Give depot=(lat, lon), or else depot={home!r}",
                topic="depot",
            )
    others = [stop for stop in empty if stop != home and (stop in typed or A_DEPOT.search(stop))]
    if others and selection.depot is None:
        questions.ask(
            f"{table.source} has several depots: {some([home, *others])}. Keep one depot's stops "
            f"with where=. If all are served from one, name it, as with depot={home!r}",
            topic="depot",
        )
    return home, why, others


def measure(table: StopTable) -> str | None:
    """The first column that says what a stop gets."""
    return min(
        (name for name in table.found if name.startswith(("packages", "load"))), default=None
    )


def _kind(table: StopTable, rows: list[int]) -> str:
    return key(table.cells["kind"][rows[0]]) if table.has("kind") else ""


def _is_empty(table: StopTable, stop: str, rows: list[int]) -> bool:
    """Where each row is one package, only a row that says it is a depot has none."""
    if (column := measure(table)) is None:
        numbered = re.fullmatch(r"depot(\d*|\w|north|east|south|west)", key(stop))
        return bool(numbered) or _kind(table, rows) == "depot"
    cells = (table.cells[column][row] for row in rows)
    return all(is_blank(cell) or not label(split_unit(cell)[0]).strip("0.,") for cell in cells)
