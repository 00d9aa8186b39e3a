import pytest

from reevrp import Fleet, InputError, study


def test_the_generated_day_has_the_columns_of_the_real_one(public_data, tmp_path, request):
    data = request.config.rootpath / "data"
    real, made = (study.load_day(name, data, tmp_path) for name in ("amazon-day", "generated"))
    assert [len(table) for table in real] == [12_634, 4, 50]
    for theirs, ours in zip(real, made, strict=True):
        assert set(ours) <= set(theirs)


def test_only_the_start_of_a_leg_is_slow(line):
    # At 60 mph a mile takes a minute, and at 15 mph four. Stop c is 5 miles out, and a is 10.
    slower = study.with_local_streets(line, miles=6, mph=15)
    assert list(slower.time[0, [0, 3, 1]] / 60) == pytest.approx([0, 20, 28])
    assert line.time[0, 1] == 600


def test_a_fleet_takes_only_plans_that_it_can_run(line):
    fleets = {f"{size}": Fleet(capacity=size, diesel_cost=1) for size in (10, 20)}
    plans = study.solve_fleets(line, fleets, iterations=100)
    assert [plan.cost for plan in plans.values()] == pytest.approx([100, 70])
    with pytest.raises(InputError, match="few has no plan: the fleet is too small"):
        study.solve_fleets(line, fleets | {"few": Fleet(capacity=20, cvs=1)}, iterations=100)
