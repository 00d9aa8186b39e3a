"""One van served four stops that share a place, in the order of their ids."""

import pandas as pd
import pytest
from paper_types import like_papers

from reevrp import Fleet, InputError, as_driven, read_stops


def driven(max_trips, reloads=True):
    van = like_papers("van", "cv", capacity={"kg": 900, "m3": 0.9}, max_trips=max_trips)
    loads = {"kg": [500, 400, 100, 100], "m3": [0.1, 0.2, 0.7, 0.3]}
    table = pd.DataFrame({"id": [*"abcd"], "packages": 1, "lat": 52.1, "lon": 5.1, **loads})
    table = table.assign(vehicle="V1", order=range(1, 5))
    day = read_stops(table, Fleet(types=[van]), depot=(52, 5), detour=1.3, speed=30)
    return as_driven(day, reloads=reloads)


@pytest.mark.parametrize(
    "max_trips, trips, faults",
    [
        (None, ["ab", "c", "d"], []),
        (2, ["ab", "cd"], ["1 m3"]),
        (1, ["abcd"], ["1,100 kg", "1.3 m3"]),
    ],
)
def test_a_van_that_may_reload_is_not_blamed_for_its_whole_days_load(max_trips, trips, faults):
    plan = driven(max_trips)
    assert ["".join(trip) for trip in plan.routes[0].trips] == trips
    assert [
        fault.partition("carries ")[2].partition(", over")[0] for fault in plan.broken
    ] == faults
    assert plan.stop_sheet()[["kg_left", "m3_left"]].min().tolist() == [0, 0]


def test_a_load_that_may_have_been_two_trips_is_asked_about():
    with pytest.raises(InputError, match="'V1' delivered more than it holds.*reloads=True$"):
        driven(2, reloads=None)
    assert driven(2, reloads=False).broken == driven(1, reloads=None).broken != ()
