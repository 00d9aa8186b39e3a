import math

import numpy as np
import pytest
from seeded_solves import depot, long_vans

from reevrp import Traffic, check, solve
from reevrp.engine._run import Run
from reevrp.heuristics.lns import _search
from reevrp.heuristics.lns._cooling import Annealing
from reevrp.heuristics.lns._draft import draft_model, joined_trips, needs_draft

TRIPS = long_vans(capacity=330, max_trips=2, reload_minutes=20)
RUSH = Traffic([3600, 10_800], [0.5, 1])


def searching(instance, model=None):
    return Annealing(Run(instance, None), 1, None, 0, math.inf, model)


def test_only_long_routes_that_a_draft_can_stand_for_get_one():
    day = depot(260, 1, TRIPS)
    assert needs_draft(searching(day))
    assert needs_draft(searching(day.replace(max_trips=1, traffic=RUSH)))
    assert not needs_draft(searching(day.replace(max_trips=1)))
    assert not needs_draft(searching(day.replace(count=1)))
    assert not needs_draft(searching(day.replace(capacity=60)))
    assert not needs_draft(searching(day.replace(least_hours=4)))
    assert not needs_draft(searching(depot(260, 1, TRIPS, windows=True)))


def test_at_half_speed_all_day_the_draft_drives_twice_as_long():
    day = depot(260, 1, long_vans()).replace(traffic=Traffic([0], [0.5]))
    model = draft_model(searching(day))
    driving = model.arcs["time"] - model.stops["service_time"]
    assert driving == pytest.approx(2 * day.time[np.ix_(model.original, model.original)])


@pytest.mark.parametrize("shift_hours, most_trips", [(90, 2), (22, 1)])
def test_trips_are_joined_as_far_as_the_shift_and_their_number_allow(shift_hours, most_trips):
    day = depot(260, 1, TRIPS).replace(shift_hours=shift_hours)
    search = searching(day)
    draft = searching(day, draft_model(search))
    tours = joined_trips(search, draft)
    assert sorted(filter(None, sum(tours, []))) == list(range(1, 261))
    assert 1 + sorted(tours, key=len)[-1].count(0) >= most_trips
    assert max(tour.count(0) for tour in tours) < 2
    search.take_up_draft(tours)
    assert not search.first.excess


@pytest.mark.parametrize("workers", [1, 2])
def test_a_draft_gives_a_cheaper_plan_and_leaves_no_mark_on_the_trace(workers, monkeypatch):
    day = depot(260, 2, TRIPS).replace(traffic=RUSH)
    plan = solve(day, iterations=1000, workers=workers)
    assert plan.details["iterations"] == 1000 and plan.trace["cost"].is_monotonic_decreasing
    assert plan.trace["cost"].min() == pytest.approx(check(day, plan.routes))
    monkeypatch.setattr(_search, "needs_draft", lambda search: False)
    assert plan.cost < solve(day, iterations=1000, workers=workers).cost
