"""Stops lie on spokes, so each is a trip of its own. A mile takes a minute and a kWh."""

import numpy as np
import pytest

from reevrp import Fleet, Instance, VehicleType
from reevrp.decision._charging import Charging, Duty
from reevrp.problem._routes import Tour

MILES = np.array([0, 15, 10, 5, 30])
APART = (MILES[:, None] + MILES) * (1 - np.eye(5))


def duty(*stops, battery=40):
    van = VehicleType(
        "van",
        "bev",
        capacity=1,
        shift_hours=10,
        battery_kwh=battery,
        reserve=0,
        kwh_per_100=100,
        charger_kw=24,
        reload_minutes=30,
        max_trips=None,
    )
    fleet = Fleet(types=[van], prices={"electricity": 0.1})
    day = Instance(distance=APART * 1609.34, time=APART * 60, demand=1, fleet=fleet)
    return Duty.of(fleet, fleet.types[0], Tour(day, [at for stop in stops for at in (0, stop)][1:]))


@pytest.mark.parametrize(
    "stops, top_ups",
    [
        ((1, 3), []),
        ((1, 2), [(0.5, 10)]),
        ((2, 1), [(1 / 3, 10)]),
        ((1, 2, 3), [(0.5, 12), (4 / 3, 8)]),
    ],
)
def test_a_reload_takes_only_what_the_rest_of_the_route_lacks(stops, top_ups):
    one = duty(*stops)
    assert np.ravel(one.top_ups).tolist() == pytest.approx(np.ravel(top_ups).tolist())
    assert one.at_night == pytest.approx(40)


@pytest.mark.parametrize("spread, together, apart", [(True, 40, 20), (False, 48, 24)])
def test_top_ups_add_up_only_while_they_overlap(spread, together, apart):
    """Each takes 10 kWh. They start after 20, 30 and 60 minutes, and last 30 or 25."""
    early, soon, late = duty(2, 1), duty(1, 2), duty(4, 3, battery=60)
    night = Charging(14, spread, np.inf).night
    assert night([early, soon]).reload_kw == pytest.approx(together)
    assert night([soon, late]).reload_kw == pytest.approx(apart)
    assert night([early, soon, late]).reload_kwh == pytest.approx(30)
