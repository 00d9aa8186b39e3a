"""What each departure from the paper's tabu search does to `its`, at equal time."""

import functools
import json
from pathlib import Path

import pandas as pd
from cases import Cases, Rows, best_known, load_instance

import reevrp
from reevrp.engine._run import Run
from reevrp.heuristics.its._search import LARGE, search
from reevrp.heuristics.its._tabu import Rules

PLAIN = Rules(open_routes=False)
RULES = {
    "The paper's rules": PLAIN,
    "A move may open a route": Rules(),
    "Vehicles are reassigned after each construction": PLAIN._replace(reassign=True),
    "A stop moves only beside its 20 nearest": PLAIN._replace(neighbours=20),
    "A scan resumes where the last ended": PLAIN._replace(resume=True),
    "At most 10 routes are perturbed": PLAIN._replace(most_removed=10),
    "The last three together": LARGE._replace(open_routes=False),
}


def departures() -> Cases:
    """Every 13th instance of 50 and 100 stops, and a large one."""
    plans = map(json.loads, Path("data/results/best_plans.jsonl").read_text().splitlines())
    best = {plan["instance"].split("_")[0]: plan["cost"] for plan in plans}
    best["X-n1001-k43"] = best_known("X-n1001-k43")

    def run(name: str) -> Rows:
        instance, rows = load_instance(name), []
        reevrp.solve(instance, "its", iterations=0)
        for title, rules in RULES.items():
            for seed in (1, 2):
                solve = Run(instance, min(instance.size / 50, 4))
                solve.watch(functools.partial(search, solve, None, seed, None, rules), False)
                row = {"rules": title, "stops": instance.size, "seed": seed}
                rows.append(row | {"cost": solve.cost, "best_known": best[name]} | solve.counts)
        return rows

    names = [f"I{number}" for number in range(151, 451, 13)] + ["X-n1001-k43"]
    return {name: functools.partial(run, name) for name in names}


def departures_table(runs: pd.DataFrame) -> pd.DataFrame:
    """The mean excess over the best known plans."""
    runs = runs.assign(excess=100 * (runs["cost"] / runs["best_known"] - 1))
    table = runs.pivot_table("excess", "rules", "stops", sort=False).map("{:.2f}%".format)
    return table.rename(columns="{:,} stops".format).reset_index(names="Rules")
