from pathlib import Path

import pandas as pd
import pytest
import yaml

import reevrp
from reevrp import InputError, study
from reevrp.study._config import Config, EnergyPrices, SolveBudget
from reevrp.study.findings._claims import _verdict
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


def test_economics_agree_with_the_plans(results):
    totals = study.regional_totals(results)
    prices = study.price_table(totals, {}).set_index(["Price", "Vehicle", "EVs a depot"])
    saving = totals["saving"]["reev-baseline"]
    assert prices["Saving (%)"][3.36, "REEV", 1] == pytest.approx(saving, abs=0.006)
    step = study.break_even_table(totals).iloc[0]
    saved = totals["cost"]["all-cv"] - totals["cost"]["reev-baseline"]
    assert step["Break-even (USD a day)"] == pytest.approx(saved / 3, abs=0.006)
    carbon = study.emissions_table(totals, {}, config("full")["emissions"])
    gallons = totals["miles"]["all-cv"] / EnergyPrices().diesel_mpg
    assert carbon["CO₂ (t a day)"][0] == pytest.approx(gallons * 10.15 / 1000, abs=0.006)


def test_tables_3_and_4_use_the_papers_definitions():
    shared = {"scenario": 1, "stops": 50, "data": "public"}
    exact = pd.DataFrame(
        {"instance": ["I1", "I7"], "status": ["optimal", "feasible"], "cost": [100, 200]}
        | {"lower_bound": [100, 190], "seconds": [4, 60], "ipec_cuts": [1, 2]}
        | {"formulation": "ipec", "time_limit": 60, **shared}
    )
    reported = ROOT / "data" / "reported"
    table = study.exact_table(exact, study.read_reported(reported, "table3"))
    assert list(table.iloc[0, 3:]) == [2, 2, 1, 4, 1, 5, 2.5, 1.5]
    assert table["Gap of all (%)"].iloc[-1] == pytest.approx(3.2, abs=0.05)
    # A longer run proves I7; I1 keeps its proof from the shorter one.
    longer = exact[1:].assign(time_limit=600, status="optimal", lower_bound=200, seconds=100)
    table = study.exact_table(pd.concat([exact, longer]), study.read_reported(reported, "table3"))
    assert list(table[table["Limit (s)"] == 600].iloc[0, 3:8]) == [2, 1, 2, 52, 0]
    runs = pd.DataFrame(
        {"instance": ["I1", "I1", "I7", "I7"], "seed": [1, 2, 1, 2], "cost": [100, 104, 200, 200]}
        | {"seconds_to_best": [1, 2, 3, 4], "method": "its", **shared}
    )
    instances = study.heuristic_instances(runs, exact)
    table = study.heuristic_table(instances, study.read_reported(reported, "table4"))
    assert list(table.iloc[0, 5:]) == [1, 1, 2.5, round((100 * 2 / 102 + 5) / 2, 2), 1, 2.5]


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


def test_verdicts_allow_for_uncertainty():
    assert _verdict("about", 17, 18, 0.2) == _verdict("under", 0.5, 0.3, 0.1) == "holds"
    assert _verdict("about", 17, 20, 0.2) == _verdict("at least", 17, 16, 0.5) == "differs"
    assert _verdict("under", 0.5, 0.45, 0.1) == "too close to call"
    assert _verdict("about", 4, 3.55, 0) == "holds" != _verdict("about", 4.1, 3.65, 0)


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
