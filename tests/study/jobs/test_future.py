import numpy as np
import pytest
from paper_types import like_papers

from reevrp import Fleet, InputError, Instance, study
from reevrp.problem._costs import energy_cost
from reevrp.problem._routes import Tour
from reevrp.problem._units import METRES
from reevrp.study.jobs._future import battery_first

MILE = METRES["mi"]
SETTINGS = {"baseline": {"evs": 2}, "energy": {}, "search": {"budget": {"iterations": 300}}}


@pytest.fixture(scope="module")
def city():
    return study.build_region({"customers": 500, "providers": {"A": {"share": 1, "depots": 1}}})


def test_using_the_battery_first_costs_what_a_sum_by_hand_gives():
    """Ten fast miles out, and ten in town back. The battery holds five."""
    rates = {"electric_cost": 1, "extender_cost": 3, "electric_by_road": {"town": 0.5, "fast": 1}}
    van = like_papers("van", "reev", ev_range=5, fuel_by_road={"town": 1, "fast": 1}, **rates)
    metres, fleet = 10 * MILE * (1 - np.eye(2)), Fleet(types=[van])
    day = Instance(
        distance=metres, time=metres / 20, fast_distance=np.triu(metres), demand=1, fleet=fleet
    )
    tour = Tour(day, [1])
    assert battery_first(van, tour) == pytest.approx(5 + 3 * 15)
    assert energy_cost(fleet, van, tour.totals(van)) == pytest.approx(5 + 3 * 10)


def test_a_plan_for_the_traffic_keeps_its_shift(city):
    runs = study.solve_future(city, "traffic", future_work={"peak_speeds": [0.3]}, **SETTINGS)
    overruns = runs.groupby("planned_for")["overruns"].sum()
    assert overruns["traffic"] == 0 < overruns["mean speed"]


def test_a_zone_takes_electric_trucks_and_must_cover_a_stop(city):
    zone = {"radius_km": 4, "ev_fixed_cost": 500, "reev_range": [33], "bev_range": [150]}
    runs = study.solve_future(city, "zone", future_work={"zone": zone}, **SETTINGS)
    assert list(runs["ev_vehicles"] > 0) == list(runs["zone"]) == [False, True] * 2
    with pytest.raises(InputError, match="covers no stop"):
        study.solve_future(city, "zone", future_work={"zone": {"centre": [1e9, 0]}}, **SETTINGS)
