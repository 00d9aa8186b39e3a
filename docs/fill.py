"""Write the published tables' numbers into the pages. `make full` ends with this script.

A comment such as <!--saving--> names some values. They replace as many numbers, the last ones
before the comment, and each keeps its decimals. A comment must not begin a line, where it would
switch Markdown off.
"""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from reevrp.io._files import write_text

Values = Mapping[str, Iterable[float]]
PAGES = ["README.md", "docs/results.md", "docs/region.md"]
NUMBER = re.compile(r"((?<![\w.])−?\d+(?:,\d{3})*(?:\.\d+)?)")
HEADLINES = ["Saving with REEVs (%)", "More range (%)", "An hour more (%)", "A minute less (%)"]
CLAIMS = {
    "saving": "Cost saved with 25 REEVs",
    "miles": "More miles with them",
    "range": "Cost saved by 60 miles",
    "hour": "Cost saved by one hour",
    "hour-of-diesel": "The same as a share of the all-diesel",
    "minute": "Cost saved by drops of 3",
    "minute-of-five": "The same as a share of the cost with drops of 5",
}
CASES = {
    "congested": "Congested roads",
    "text-service": "Service as in the paper's text",
    "real-sites": "Real depot sites",
    "real-vans": "Vans of 250 packages, a minute each",
}


def filled(text: str, values: Values) -> str:
    """The text with the numbers before each comment replaced."""

    def fill(marked: re.Match[str]) -> str:
        pieces, own = NUMBER.split(marked[1]), list(values[marked[2]])
        places = range(1, len(pieces), 2)[-len(own) :]
        for place, value in zip(places, own, strict=True):
            decimals = len(pieces[place].partition(".")[2])
            pieces[place] = f"{value:z,.{decimals}f}".replace("-", "−")
        return f"{''.join(pieces)}<!--{marked[2]}-->"

    return re.sub(r"(.*?)<!--([\w-]+)-->", fill, text, flags=re.DOTALL)


def published(root: Path) -> Values:
    """Each comment's values."""
    files = [*root.glob("data/results/*.csv"), *root.glob("figures/table*.csv")]
    tables = {file.stem: pd.read_csv(file, low_memory=False) for file in files}
    return {**_solvers(tables), **_findings(tables), **_bounds(tables), **_beyond(tables)}


def _span(values: pd.Series) -> list[float]:
    return [values.min(), values.max()]


def _solvers(tables: dict[str, pd.DataFrame]) -> Values:
    values: dict[str, Iterable[float]] = {}
    searches = tables["table4_heuristics"].query("Group == 'All'").set_index("Method")
    seconds = tables["table_run_times"].set_index("Method")["Seconds a run"]
    for method in ("lns", "its"):
        found = searches.loc[method, ["Optima found", "Optima known"]]
        values[f"{method}-found"] = [*found, seconds[method]]
        values[f"{method}-deviation"] = [searches.loc[method, "Deviation (%)"]]
    exact = tables["table3_exact"].set_index(["Solver", "Limit (s)", "Group"]).sort_index()
    for name, run in {"60": ("direct", 60), "300": ("direct", 300), "ipec": ("ipec", 60)}.items():
        rows = exact.loc[run]
        values[f"proved-{name}"] = [rows["Proved"]["All"]]
        values[f"sizes-{name}"] = rows["Proved"][["n=50", "n=100"]]
        values[f"gap-{name}"] = [rows["Gap of all (%)"]["All"]]
    values["second-runs"] = [exact["Given this limit"]["direct", 300, "All"]]
    values["all-reev"] = [
        exact["Proved"][run] for run in [("direct", 300, "2"), ("paper", 3600, "2")]
    ]
    values["ipec-all-reev"] = exact.loc[("ipec", 60, "2"), ["Proved", "Gap of open (%)"]]
    for solver, rows in tables["table_formulations"].query("`Limit (s)` == 300").groupby("Solver"):
        values[f"sample-{solver}"] = rows[["Proved", "Instances", "Gap of all (%)"]].stack()
    for _, row in tables["table_optima"].query("Runs.str.startswith('its')").iterrows():
        runs = "long" if "until" in row["Runs"] else "its"
        values[f"{runs}-{row['Stops']}"] = row[["Found", "Optima known"]]
    small = tables["exact"].query("stops == 25 and status == 'optimal'")
    values["small"] = [len(small), small["seconds"].max()]
    solves = [table for table in tables.values() if "checkpoint" in table]
    once = pd.concat(table[["checkpoint", "seed", "seconds"]] for table in solves).drop_duplicates()
    values["core-hours"] = [once["seconds"].sum() / 3600]
    return values


def _findings(tables: dict[str, pd.DataFrame]) -> Values:
    values: dict[str, Iterable[float]] = {}
    claims, cases = tables["table_claims"], tables["table_robustness"].set_index("Case")
    for name, words in CLAIMS.items():
        values[name] = claims.loc[claims["Claim"].str.startswith(words), ["Ours", "±"]].iloc[0]
    verdicts = claims.query("Role == 'finding' and Section != '6.2'")["Verdict"]
    values["hold"] = [len(verdicts), verdicts.eq("holds").sum()]
    others = ["differs", "depends on the reading", "too close to call"]
    values["others"] = [verdicts.eq(verdict).sum() for verdict in others]
    draws, vans = cases[cases["Kind"] == "draw"], cases.loc[CASES["real-vans"]]
    values["draws"] = [end for column in HEADLINES for end in _span(draws[column])]
    values["draws-saving"] = _span(draws[HEADLINES[0]])
    values["draws-miles"] = _span(draws["More miles (%)"])
    values["unshared-miles"] = [draws["Before sharing (%)"].max()]
    values |= {name: cases.loc[label, HEADLINES] for name, label in CASES.items()}
    values["vans"] = vans[[HEADLINES[0], "More miles (%)", "Before sharing (%)", HEADLINES[2]]]
    values["vehicles"] = [vans["Vehicles"], draws["Vehicles"].iloc[0]]
    values["noise"] = [tables["table_control"].set_index("Amount")["Standard error (%)"]["cost"]]
    moves = tables["table_neighbourhoods"].set_index("Case").abs()
    values["streets"] = [moves.filter(like="inside stops", axis=0).max(axis=None)]
    values["fixed-drops"] = [moves["A minute less"]["Extra drops stay at 4 minutes"]]
    earlier = tables["table_earlier_studies"][[HEADLINES[0], *HEADLINES[2:]]]
    return values | {f"matched-{times}": earlier.iloc[times] for times in range(3)}


def _bounds(tables: dict[str, pd.DataFrame]) -> Values:
    rows = tables["bounds"].merge(tables["region"], on=["depot", "scenario"], suffixes=("_bpc", ""))
    totals = rows.groupby("scenario")[["cost", "lower_bound"]].sum()
    diesel, reevs = totals.loc["all-cv"], totals.loc["reev-baseline"]
    extremes = [reevs["cost"] / diesel["lower_bound"], reevs["lower_bound"] / diesel["cost"]]
    searches, again = tables["table_searches"], tables["table_findings_by_search"]
    return {
        "its-plans": [searches["Again: seconds a solve"].mean(), *_span(searches["Dearer by (%)"])],
        "its-saving": again[["Again: sample", "The study: sample"]].iloc[0],
        "its-effect": [again["Search's effect"].abs().max()],
        "bounded": [rows["depot"].nunique(), *_span(rows["stops"])],
        "gaps": _span(100 * (1 - rows["lower_bound"] / rows["cost"])),
        "certified": [100 * (1 - share) for share in extremes],
        "longer": tables["table_longer_search"][["Seconds a solve", "Saving (%)"]].stack(),
    }


def _beyond(tables: dict[str, pd.DataFrame]) -> Values:
    joint, zone = tables["table_joint_routing"], tables["table_zone"].set_index("Truck")
    traffic = tables["table_traffic"].set_index("Planned for")
    day = tables["table_real_day"].query("Station == 'All'").set_index("Plan")
    day = day[["Vans", "Miles", "Energy (USD)", "Cost (USD)"]]
    planned = 100 * (1 - day.loc["Our plan"] / day.loc["Real shares"])
    electric = 100 * (1 - day.loc[["REEVs", "BEVs"]] / day.loc["Our plan"])
    reach, reevs = zone.dropna().index, zone.loc["REEV, 33 miles"]
    return {
        "diesel-routes": [joint["On diesel routes (%)"].iloc[0]],
        "joint": [joint["Gain (points)"].iloc[0], joint["Gain (points)"].max()],
        "split": tables["table_split"]["Saving (%)"].iloc[1:],
        "battery": [tables["table_battery"].set_index("Range (miles)").loc[33].max()],
        "zone-range": [
            min(int(truck.split()[1]) for truck in reach if truck.startswith(kind))
            for kind in ("REEV", "BEV")
        ],
        "zone": [round(reevs["Cost of the zone (USD a day)"], -2), reevs["Electric trucks"]],
        "overruns": traffic.loc["mean speed", ["Over their shift (%)", "By (minutes)"]].melt()[
            "value"
        ],
        "traffic": [
            *traffic.loc["traffic", "Saved by REEVs (%)"],
            traffic["On free roads (%)"].iloc[0],
        ],
        "day": [*day["Vans"][["Our plan", "Real shares"]], planned["Miles"], planned["Cost (USD)"]],
        "day-electric": electric[["Energy (USD)", "Cost (USD)"]].melt()["value"],
    }


if __name__ == "__main__":
    numbers = published(Path())
    for page in filter(Path.exists, map(Path, PAGES)):
        write_text(page, filled(page.read_text("utf-8"), numbers))
