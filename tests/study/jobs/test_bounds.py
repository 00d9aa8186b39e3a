import brute_force
import pandas as pd
import pytest

import reevrp
from reevrp import study
from reevrp.study.workflow import gather

BASELINE = {"evs": 1, "reev_range": 10}
MILE = 1609.34
RATES = {"diesel_cost": 3.36 / 9, "extender_cost": 2.22 / 10.1, "electric_cost": 0.099 * 1.14}
RATES = {name: usd_a_mile / MILE for name, usd_a_mile in RATES.items()}
SETTINGS = {"bounds": {"every": 2, "time_limit": 5}, "baseline": BASELINE, "energy": {}}


@pytest.fixture(scope="module")
def city():
    return study.build_region({"customers": 13, "providers": {"A": {"share": 1, "depots": 4}}})


def test_the_bounds_of_a_sample_hold_and_resume(city, tmp_path, monkeypatch):
    bounds = study.bound_depots(city, checkpoints=tmp_path, **SETTINGS)
    sample = list(city.stops["depot"].unique()[[0, 2]])
    assert list(bounds["depot"].unique()) == sample
    for row in bounds.itertuples():
        evs = int(row.scenario != "all-cv")
        fleet = reevrp.Fleet(unit="m", evs=evs, ev_range=10 * MILE, **RATES)
        optimum = brute_force.optimum(city.instance(row.depot, fleet))
        assert 0.9 * optimum < row.lower_bound <= optimum * (1 + 1e-9)
    study.write_results(bounds, tmp_path / "job.csv")
    gather([tmp_path / "job.csv"], tmp_path / "bounds.csv")
    gathered = study.read_results(tmp_path, "bounds")
    assert gathered["lower_bound"].tolist() == pytest.approx(bounds["lower_bound"].tolist())
    monkeypatch.delattr(reevrp, "solve")
    again = study.bound_depots(city, checkpoints=tmp_path, **SETTINGS)
    pd.testing.assert_frame_equal(again, bounds)
