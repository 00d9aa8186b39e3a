"""Which of a day's rows is the depot."""

import re
from collections.abc import Mapping

from reevrp.io.stops._table import StopTable
from reevrp.io.tables._cells import is_blank, key, label, some, split_unit
from reevrp.problem._errors import InputError

A_DEPOT = re.compile(r"(?<!home )(?<!office )depot(?![a-z])|^(warehouse|hub|dc)(?![a-z])", re.I)
"""A depot's name."""


def find_depot(table: StopTable, rows: Mapping[str, list[int]]) -> tuple[str, str, list[str]]:
    """Its id, why it is the depot, and the ids of other depots."""
    given = table.request.depot
    kinds = {stop: key(table.cell(rows[stop][0], "kind")) for stop in rows}
    if amounts := table.amounts():
        empty = [stop for stop in rows if _are_zero(table, amounts[0], rows[stop])]
    else:  # Each row is one package, but for one that says it is a depot.
        numbered = re.compile(r"depot(\d*|\w|north|east|south|west)")
        empty = [stop for stop in rows if numbered.fullmatch(key(stop)) or kinds[stop] == "depot"]
    typed = [stop for stop in empty if kinds[stop] in ("depot", "warehouse", "hub", "dc")]
    if table.request.places_depot:
        home, why = "depot", "depot= gives its position"
    elif given is not None:
        home, why = label(given), "depot= names it"
        if home not in rows:
            raise InputError(
                f"{table.source} has no row for the depot {given!r}; without one, give its "
                "position as depot=(lat, lon)"
            )
    else:
        called = [stop for stop in rows if key(stop) == "depot"]
        if len(found := called or typed or empty) != 1:
            raise InputError(
                f"{table.source}: {len(found)} rows could be the depot; "
                "give one the id 'depot', or name it with depot=, or give depot=(lat, lon)"
            )
        home, why = found[0], "it is called so" if called else "its row says so"
        if found is empty:
            why = "only its row has nothing to deliver"
            if home in table.filtered or "depot" in map(key, table.filtered):
                table.ask(
                    f"{table.source}: {home!r} has nothing to deliver in the rows that where= "
                    f"keeps, but may be no depot. Give depot=(lat, lon), or else depot={home!r}",
                    "depot",
                )
    others = [stop for stop in empty if stop != home and (stop in typed or A_DEPOT.search(stop))]
    if others and given is None:
        table.ask(
            f"{table.source} has several depots: {some([home, *others])}. Keep one depot's stops "
            f"with where=. If all are served from one, name it, as with depot={home!r}",
            "depot",
        )
    return home, why, others


def _are_zero(table: StopTable, column: str, rows: list[int]) -> bool:
    cells = (table.cells[column][row] for row in rows)
    return all(is_blank(cell) or not label(split_unit(cell)[0]).strip("0.,") for cell in cells)
