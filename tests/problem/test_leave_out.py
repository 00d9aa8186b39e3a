import dataclasses
import math
from itertools import permutations

import numpy as np
import pytest
from rich_cases import checked_cost, rich_instance

from reevrp import Fleet, InputError, Instance, VehicleType, solve
from reevrp.problem import _diagnose
from reevrp.problem._routes import Tour


def tight(seed):
    """Arcs that are missing or far longer than a way round, and short shifts and ranges."""
    instance, rng = rich_instance(seed), np.random.default_rng(seed)
    longer = rng.choice([1, 1, 1, 4, np.inf], instance.time.shape)
    np.fill_diagonal(longer, 1)
    instance.time = instance.time * longer
    instance.time.flags.writeable = False
    types = [
        dataclasses.replace(v, count=1, shift_hours=v.shift_hours * rng.uniform(0.4, 1))
        for v in instance.fleet.types
    ]
    return instance.replace(fleet=dataclasses.replace(instance.fleet, types=types))


def on_some_route(instance):
    """By trying every route of one trip, and of two."""
    served, stops = set(), range(1, instance.size + 1)
    for order in (order for size in stops for order in permutations(stops, size)):
        if served.issuperset(order) or np.isinf(instance.time[order[:-1], order[1:]]).sum() > 1:
            continue
        cuts = range(len(order) if any(v.max_trips != 1 for v in instance.fleet.types) else 1)
        tours = [Tour(instance, [*order[:at], *[0][:at], *order[at:]]) for at in cuts]
        if any(checked_cost(t, v) < math.inf for t in tours for v in instance.fleet.types):
            served.update(order)
    return {instance.ids[stop] for stop in served}


def test_just_the_stops_that_no_route_serves_are_proved_so():
    by_others = by_search = 0
    for instance in map(tight, range(24)):
        served, quick = on_some_route(instance), _diagnose.without_unservable(instance)
        hopeless = _diagnose.stops_on_no_trip(quick)
        assert {*quick.left_out, *hopeless} == set(instance.ids[1:]) - served
        by_others += len(served.intersection(_diagnose.doubtful_stops(instance)))
        by_search += len(hopeless)
    assert by_others > 5 and by_search > 1


def behind_others(vans):
    """A shift holds two stops, and stop 3 is reached by way of either other."""
    metres = np.full((4, 4), 3000.0)
    metres[0, 3] = np.nan
    fleet = Fleet(cvs=vans, shift_hours=0.36)
    return Instance(distance=metres, time=metres / 10, demand=1, service_time=100, fleet=fleet)


def test_no_stop_is_dropped_to_fit_a_small_fleet():
    two, one = (solve(behind_others(vans), iterations=500, leave_out=True) for vans in (2, 1))
    assert two.status == "feasible" and one.cost is None and not (two.left_out or one.left_out)
    assert "on a route of its own, no arcs lead from the depot to stop '3'" in one.reason


def test_a_stop_that_the_search_does_not_settle_is_kept(monkeypatch):
    instance = behind_others(2).replace(capacity=1)
    assert list(_diagnose.stops_on_no_trip(instance)) == ["3"]
    monkeypatch.setattr(_diagnose, "MOST_STEPS", 2)
    assert not _diagnose.stops_on_no_trip(instance)


def test_energy_on_fast_roads_needs_to_know_which_are_fast(line):
    def solved(**factors):
        fields = {"capacity": 20, "shift_hours": 9, "diesel_cost": 1, "fuel_by_road": factors}
        return solve(
            line.replace(fleet=Fleet(types=[VehicleType("van", "cv", **fields)])), iterations=50
        )

    assert solved(zone=2).cost == pytest.approx(70)
    with pytest.raises(InputError, match="'van' uses another amount .* fast_distance"):
        solved(fast=1.2)
