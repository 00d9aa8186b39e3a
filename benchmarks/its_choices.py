"""What each of our choices does to `its`, at equal processor time."""

import functools
import json
import math
import time
from pathlib import Path

import pandas as pd
from cases import Cases, Rows, load_instance, usual_depot

import reevrp
from reevrp.engine._run import Run
from reevrp.heuristics.its._search import OURS, Choices, search

CHOICES = {
    "Ours": OURS,
    "No move opens a route": Choices(open_routes=False),
    "No 2-opt at the depot": Choices(swap_vehicles=False),
    "A restart after 10 failures": Choices(restart=10),
    "No restart": Choices(restart=10**9),
    "No parts": Choices(whole_up_to=math.inf),
}
SECONDS = {50: 0.25, 100: 1}
DEPOT_SECONDS = 10


class _ByProcessor(Run):
    def __init__(self, instance: reevrp.Instance, seconds: float) -> None:
        super().__init__(instance, seconds)
        self.began = time.process_time()

    def seconds(self) -> float:
        return time.process_time() - self.began


def its_choices() -> Cases:
    """Every seventh instance of 50 and 100 stops, and a regional depot."""
    plans = map(json.loads, Path("data/results/best_plans.jsonl").read_text().splitlines())
    best = {plan["instance"].split("_")[0]: plan["cost"] for plan in plans}
    depots = pd.read_csv("benchmarks/reported/regional-depots.csv", index_col=0)
    best |= depots["best_known"].to_dict()

    def run(name: str) -> Rows:
        instance, rows = usual_depot() if name == "Usual depot" else load_instance(name), []
        reevrp.solve(instance, "its", iterations=0)
        for title, choices in CHOICES.items():
            if choices.whole_up_to == OURS.whole_up_to or instance.size > OURS.whole_up_to:
                solve = _ByProcessor(instance, SECONDS.get(instance.size, DEPOT_SECONDS))
                search(solve, None, 1, None, choices)
                row = {"choices": title, "stops": instance.size, "cost": solve.cost}
                rows.append(row | {"best_known": best[name]} | solve.counts)
        return rows

    names = [f"I{number}" for number in range(154, 451, 7)] + ["Usual depot"]
    return {name: functools.partial(run, name) for name in names}


def its_choices_table(runs: pd.DataFrame) -> pd.DataFrame:
    """The mean excess over the best known plans."""
    runs = runs.assign(excess=100 * (runs["cost"] / runs["best_known"] - 1))
    table = runs.pivot_table("excess", "choices", "stops", sort=False)
    table = table.map("{:.2f}%".format, na_action="ignore").fillna("")
    return table.rename(columns="{:,} stops".format).reset_index(names="Choices")
