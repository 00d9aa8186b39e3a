"""How long `its` takes to find a proved optimum: the test of the paper's Table 4."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from reevrp.problem._instance import Instance
from reevrp.study._config import ToOptimum
from reevrp.study._results import MATCH, proved_optima, read_parts
from reevrp.study.jobs._checkpoints import Rows
from reevrp.study.jobs._testbed import solve_rows

COLUMNS = "instance stops scenario cost method seed time_limit seconds seconds_to_best data"
"""What a job writes if none of its instances is proved."""


def solve_to_optimum(
    instances: Iterable[Instance],
    exact: Iterable[str | Path],
    run: Mapping[str, Any],
    checkpoints: str | Path | None = None,
) -> pd.DataFrame:
    """A row for each run of `its` on those instances that the tables `exact` have proved.

    `run` is one entry of the config's `to_optimum`. A run ends when it reaches the optimum. Every
    instance gets seed 1, those that it missed get seed 2, and so on. No run starts that could take
    the runs together past `total_time`.
    """
    config, optima = ToOptimum.parse(run), proved_optima(read_parts(exact))
    waiting = [(instance, 1) for instance in instances if instance.name in optima]
    rows: Rows = []
    while waiting and sum(row["seconds"] for row in rows) + config.time_limit <= config.total_time:
        instance, seed = waiting.pop(0)
        target = float(optima[instance.name]) * (1 + MATCH)
        options = {"seed": seed, "time_limit": config.time_limit, "target_cost": target}
        rows += solve_rows(instance, [{"method": "its", **options}], checkpoints, "to_optimum")
        if seed < config.seeds and (rows[-1]["cost"] is None or rows[-1]["cost"] > target):
            waiting.append((instance, seed + 1))
    table = pd.DataFrame(rows or dict.fromkeys(COLUMNS.split(), ()))
    return table.drop(columns=["lower_bound", "iteration_limit"], errors="ignore")
