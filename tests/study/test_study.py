import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

import reevrp
from reevrp import InputError, study
from reevrp.study._config import Config, SolveBudget
from reevrp.study.findings._style import latex
from reevrp.study.jobs._scenarios import list_scenarios

ROOT = Path(__file__).parents[2]
SECTIONS = {
    "scenarios": {"baseline": {"evs": 1}, "evs": [2, 50]},
    "energy": {},
    "search": {"budget": {"iterations": 200}},
}


def config(name):
    return yaml.safe_load((ROOT / "config" / f"{name}.yaml").read_text())


@pytest.fixture(scope="module")
def city():
    return study.build_region({"customers": 1200})


@pytest.fixture(scope="module")
def results(city):
    return pd.concat(study.solve_depot(city, depot, **SECTIONS) for depot in city.depots.index)


@pytest.mark.parametrize("name", ["quick", "full", "paper"])
def test_an_unknown_key_is_an_error(name):
    values = config(name)
    assert Config.parse(values).folders.work == f"build/{name}"
    values["search"]["budget"]["iteration"] = 5
    with pytest.raises(InputError, match="search.budget.iteration: unknown key"):
        Config.parse(values)


def test_the_full_config_is_the_papers_study():
    full = Config.parse(config("full"))
    assert len(full.geography.depot_names()) == 53
    assert len(list_scenarios(config("full")["scenarios"]).drop("control")) == 42
    assert full.testbed.numbers([50, 100]) == list(range(151, 451))
    # The authors' files give these costs a metre.
    fleet = full.energy.fleet()
    costs = [
        cost / 1609.34 for cost in (fleet.electric_cost, fleet.extender_cost, fleet.diesel_cost)
    ]
    assert costs == pytest.approx([7.012812e-5, 1.3657896e-4, 2.3197916e-4])


@pytest.mark.parametrize("published", [False, True])
def test_cost_never_rises_with_more_room(results, published):
    table = study.read_results(ROOT / "data" / "results", "region") if published else results
    for _, depot in table.groupby("depot"):
        totals = study.regional_totals(depot)
        for kind in ("reev", "bev"):
            for parameter in ("evs", "ev_range", "shift_hours", "capacity"):
                assert not (study.series(totals, parameter, kind)["cost"].diff() > 1e-9).any()
        assert not (study.series(totals, "drop_minutes", "reev")["cost"].diff() < -1e-9).any()
        assert depot["packages"].nunique() == 1 and (depot["cost"] <= depot["search_cost"]).all()


def test_the_control_is_the_baseline_with_another_seed(city, results):
    own = results.set_index("scenario")
    assert set(own["iterations"]) == {200}
    assert list(own["search_cost"]["control"]) != list(own["search_cost"]["reev-baseline"])
    drift = own["search_cost"]["control"].sum() / own["search_cost"]["reev-baseline"].sum() - 1
    assert study.control_drift(results)["Drift (%)"][0] == pytest.approx(100 * drift)


def test_a_stopped_depot_resumes(city, results, tmp_path, monkeypatch):
    solve, calls = reevrp.solve, []

    def counted(*arguments, **options):
        calls.append(options)
        if len(calls) == 11:
            raise KeyboardInterrupt
        return solve(*arguments, **options)

    monkeypatch.setattr(reevrp, "solve", counted)
    with pytest.raises(KeyboardInterrupt):
        study.solve_depot(city, "Red-01", **SECTIONS, checkpoints=tmp_path)
    resumed = study.solve_depot(city, "Red-01", **SECTIONS, checkpoints=tmp_path)
    assert len(calls) == len(resumed) + 1
    assert list(resumed["cost"]) == list(results.query("depot == 'Red-01'")["cost"])
    dearer = SECTIONS | {"energy": {"diesel_usd_per_gallon": 9}}
    again = study.solve_depot(city, "Red-01", **dearer, checkpoints=tmp_path)
    assert again["cost"][0] > resumed["cost"][0]


def test_a_follow_up_takes_the_closest_and_widest_of_the_open_instances(tmp_path):
    first = pd.DataFrame({"instance": [f"I{number}_N50" for number in range(1, 7)], "cost": 100})
    first = first.assign(formulation="direct", time_limit=5, status="feasible")
    first["lower_bound"] = [99, 98, 90, 99.5, 97, 50]
    study.write_results(first, tmp_path / "first.csv")
    study.write_results(first[:1].assign(status="optimal", time_limit=9), tmp_path / "second.csv")
    run = {"formulation": "direct", "time_limit": 60, "closest": 2, "widest": 1}
    study.write_results(study.solve_exact([], run), tmp_path / "empty.csv")
    tables = sorted(tmp_path.glob("*.csv"))
    assert study.left_open(tables, run, range(1, 6)) == [4, 2, 3]
    assert study.left_open(tables, run, [1, 2]) == [2]
    values = config("quick") | {"exact": [run]}
    with pytest.raises(InputError, match="exact.0 picks from earlier direct runs"):
        Config.parse(values)


def test_the_two_kinds_of_iterations_add_up():
    budget = SolveBudget(iterations=100, iterations_per_stop=2.5)
    assert budget.options(10) == {"iterations": 125, "time_limit": None}
    with pytest.raises(InputError, match="or else time_limit"):
        SolveBudget.parse({"iterations": 100, "time_limit": 1})


def test_a_job_that_shows_only_tables_waits_for_no_drawing_library():
    code = "import sys, pandas; from reevrp import study; study.publish(pandas.DataFrame([1]))"
    subprocess.run(
        [sys.executable, "-c", f"{code}; assert 'matplotlib' not in sys.modules"], check=True
    )


def test_text_stays_text_in_latex():
    table = pd.DataFrame({"a_b (%)": [r"\input{x} & $5 #1 ~^"]})
    escaped = r"\textbackslash{}input\{x\} \& \$5 \#1 \textasciitilde{}\textasciicircum{}"
    assert escaped in latex(table) and r"a\_b (\%)" in latex(table)


def test_the_numbers_of_a_shown_column_line_up(capsys):
    table = pd.DataFrame({"a": [4.0, 3.55, None], "b": [60.0, -0.0, 300.0], "c": [0.5, 1 / 3, 2]})
    study.publish(table)
    shown = [line.split() for line in capsys.readouterr().out.splitlines()[1:]]
    assert shown == [["4.00", "60", "0.5"], ["3.55", "0", str(1 / 3)], ["–", "300", "2.0"]]
    assert "4.00 & 60 & 0.5" in latex(table) and "-- & 300" in latex(table)


def test_generated_instances_resemble_the_real_ones():
    for instance in study.load_testbed({"sizes": [25]}, [1, 2, 3]):
        distance, time = instance.distance, instance.time
        assert 4 < instance.demand[1:].mean() < 20 and not (distance == distance.T).all()
        assert ((distance[:, :, None] + distance).min(axis=1) < distance - 100).any()
        assert ((time[:, :, None] + time).min(axis=1) > time - 1e-6).all()
