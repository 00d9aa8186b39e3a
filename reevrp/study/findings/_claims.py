"""The numerical claims of the paper's abstract and Section 6, measured on our results."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from reevrp.study._results import best_runs
from reevrp.study.findings._measures import IN_DRAWS, REGIONAL, regional_inputs
from reevrp.study.findings._performance import as_in_paper, heuristic_instances
from reevrp.study.findings._totals import before_sharing, noisy_totals, regional_totals
from reevrp.study.findings._trials import PAPER_SECONDS, PAPER_SEEDS, times_to_optimum

CLOSE = 0.1
"""A claim of "about x" holds if our value and its uncertainty lie within a tenth of x.

Where the rounding of x is wider than that, as for "4", the rounding counts.
"""
COMPARABLE = 0.5
"""A claim about a solver can fail only on runs with this share of the paper's time, or more."""
PAPER_INSTANCES = {50: 150, 100: 150}
PAPER_OPTIMA = {50: 102, 100: 11}
"""By size, the instances of the paper's Table 3 and the known optima of its Table 4."""


class _Measured(NamedTuple):
    """Our value for a claim about a solver.

    `most` is the most that it could come to with the paper's time, or None if our shorter runs say
    nothing of that.
    """

    value: float
    error: float
    most: float | None

    def settles(self, kind: str, paper: float) -> bool:
        """False if the claim may fail only because our runs were shorter than the paper's."""
        if self.most is None:
            return False
        margin = 0 if np.isnan(self.error) else self.error
        now, at_most = (_verdict(kind, paper, x, margin) for x in (self.value, self.most))
        return now != "differs" or at_most == "differs"


def _share(sample: pd.DataFrame, weights: dict[int, int], population: pd.Series) -> _Measured:
    """The percentage of `success` in a sample, with its sizes weighted as in the paper.

    The error is twice the standard error of a stratified sample from `population`. One success and
    one failure are added for it, so that a sample without a failure does not pass for certain.
    """
    value = variance = most = 0.0
    for size, count in weights.items():
        part, weight = sample[sample["stops"] == size], count / sum(weights.values())
        value += weight * part["success"].mean()
        most += weight * (part["success"] | ~part["fair"]).mean()
        chance = (part["success"].sum() + 1) / (len(part) + 2)
        unseen = max(0.0, 1 - len(part) / population[size])
        variance += weight**2 * unseen * chance * (1 - chance) / len(part)
    return _Measured(100 * value, 200 * np.sqrt(variance) or np.nan, 100 * most)


def _solvers(
    heuristics: pd.DataFrame, exact: pd.DataFrame, to_optimum: pd.DataFrame | None
) -> dict[str, _Measured]:
    """Our values for the paper's own methods."""
    ipec_runs = as_in_paper(exact).query("formulation == 'ipec'")
    ipec, limits = best_runs(ipec_runs), ipec_runs.groupby("instance")["time_limit"].max()
    its = heuristic_instances(heuristics, exact).query("method == 'its'")
    enough = {name: COMPARABLE * seconds for name, seconds in PAPER_SECONDS.items()}
    ipec_fair = limits.median() >= enough["ipec"]
    its_fair = as_in_paper(heuristics).query("method == 'its'")["seconds"].median() >= enough["its"]
    values = {
        "proved_share": (100 * ipec["proved"].mean(), ipec_fair),
        "prove_minutes": (ipec.loc[ipec["proved"], "seconds"].mean() / 60, ipec_fair),
        "open_gap": (ipec.loc[~ipec["proved"], "gap"].mean(), ipec_fair),
        "its_optima": (100 * its.loc[its["proved"], "found"].mean(), its_fair),
        "its_deviation": (its["deviation"].mean(), its_fair),
    }
    measured = {
        name: _Measured(value, np.nan, value if fair else None)
        for name, (value, fair) in values.items()
    }
    # More time can only raise these two shares, so on the paper's own sizes a short run counts.
    public = exact[exact["data"] == "public"]
    ipec = ipec[ipec["data"] == "public"]
    if set(ipec["stops"]) >= set(PAPER_INSTANCES):
        fair = ipec["instance"].map(limits) >= enough["ipec"]
        sample = ipec.assign(success=ipec["proved"], fair=fair)
        measured["proved_share"] = _share(sample, PAPER_INSTANCES, pd.Series(PAPER_INSTANCES))
    times = times_to_optimum(heuristics[:0], public, to_optimum)
    if set(times["stops"]) >= set(PAPER_OPTIMA):
        fair = times["seconds"] >= PAPER_SEEDS * enough["its"]
        proved = public[public["status"] == "optimal"].groupby("stops")["instance"].nunique()
        sample = times.assign(success=times["found"], fair=fair)
        measured["its_optima"] = _share(sample, PAPER_OPTIMA, proved)
    return measured


def _further_draws(robustness: pd.DataFrame | None, shared: bool) -> pd.DataFrame:
    """A row for each draw after the first, and a column for each measure that it gives."""
    rows = []
    if robustness is not None:
        for _, draw in robustness[robustness["kind"] == "draw"].groupby("case"):
            totals = regional_totals(draw if shared else before_sharing(draw))
            rows.append(regional_inputs(draw) | {name: REGIONAL[name](totals) for name in IN_DRAWS})
    return pd.DataFrame(rows).dropna(axis="columns")


def claims_table(
    claims: pd.DataFrame,
    region: pd.DataFrame,
    heuristics: pd.DataFrame,
    exact: pd.DataFrame,
    robustness: pd.DataFrame | None = None,
    to_optimum: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Each claim beside our value, its uncertainty, its range over the draws, and a verdict.

    For the region, ± is twice the search's noise, plus all that sharing plans does to the value.
    For a solver it is the error of its sample. The verdict covers that, and every draw both before
    and after sharing. A claim's `measure` is its name, unless it has a column of its own.
    """
    inputs, solvers = regional_inputs(region), _solvers(heuristics, exact, to_optimum)
    totals, noisy = regional_totals(region), noisy_totals(region)
    unshared, rows = regional_totals(before_sharing(region)), []
    draws, unshared_draws = (_further_draws(robustness, shared) for shared in (True, False))
    for claim in claims.to_dict("records"):
        name = claim["name"] if pd.isna(claim.get("measure")) else claim["measure"]
        error, least, most = np.nan, np.nan, np.nan
        if name in solvers:
            value, error, _ = solvers[name]
        elif name in inputs:
            value = inputs[name]
        else:
            measure = REGIONAL[name]
            value = float(measure(totals))
            error = 2 * float(np.std([*map(measure, noisy)])) + abs(measure(unshared) - value)
        seen = [value + sign * np.nan_to_num(error) for sign in (-1, 1)]
        if name in draws:
            least, most = min(value, *draws[name]), max(value, *draws[name])
            seen += [least, most, *unshared_draws[name]]
        kind, paper = claim["kind"], claim["reported"]
        verdict = _verdict(kind, paper, (min(seen) + max(seen)) / 2, np.ptp(seen) / 2)
        if name in solvers and not solvers[name].settles(kind, paper):
            verdict = "not tested"
        stated = [claim["section"], claim["claim"], f"{kind} {paper:g}"]
        rows.append([*stated, value, error, least, most, verdict])
    columns = ["Section", "Claim", "Paper", "Ours", "±", "Least draw", "Most draw", "Verdict"]
    table = pd.DataFrame(rows, claims["name"], columns).round(2)
    if robustness is None:
        table = table.drop(columns=["Least draw", "Most draw"])
    return _with_roles(table, claims.set_index("name")) if "role" in claims else table


def _with_roles(table: pd.DataFrame, claims: pd.DataFrame) -> pd.DataFrame:
    """A finding is not settled while another reading of it has another verdict."""
    table.insert(2, "Role", claims["role"])
    for name, finding in claims.loc[claims["role"] == "reading", "of"].items():
        if table["Verdict"].get(finding, table["Verdict"][name]) != table["Verdict"][name]:
            table.loc[finding, "Verdict"] = "depends on the reading"
    return table


def _verdict(kind: str, paper: float, value: float, error: float) -> str:
    if np.isnan(value):
        return "not measured"
    near = max(CLOSE * paper, 0.5 / 10 ** len(f"{paper:g}".partition(".")[2]))
    ranges = {"about": (paper - near, paper + near)}
    ranges |= dict.fromkeys(["under", "at most"], (-np.inf, paper))
    low, high = (ranges | dict.fromkeys(["over", "at least"], (paper, np.inf)))[kind]
    if low <= value - error and value + error <= high:
        return "holds"
    return "differs" if value + error < low or value - error > high else "too close to call"
