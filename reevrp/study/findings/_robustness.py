"""The headline findings in each draw of the region, and under each changed assumption."""

import textwrap

import pandas as pd
from matplotlib.figure import Figure

from reevrp.study.findings._style import COLOURS, panels, plain
from reevrp.study.findings._totals import before_sharing, regional_totals, series

FINDINGS = {
    "saving_25": "Saving with REEVs (%)",
    "range_60": "More range (%)",
    "hour_cost": "An hour more (%)",
    "minute_cost": "A minute less (%)",
}
"""Each finding's column, by the name of the paper's claim about it."""


def headline_table(region: pd.DataFrame, robustness: pd.DataFrame) -> pd.DataFrame:
    """A row for each draw and variant, starting with the study itself.

    The saving is a share of the cost with diesel trucks alone. The other three findings are shares
    of the cost with the baseline's REEVs. Variants that were solved for a sample of the depots are
    of the kind "sample", and follow a row for the study at those depots.
    """
    longer = robustness.loc[robustness["varies"] == "ev_range", "ev_range"].max()
    cases = [("Draw 1", "draw", region)]
    for _, results in robustness.groupby("case", sort=False):
        kind, depots = results["kind"].iloc[0], set(results["depot"])
        if kind == "sample" and depots != set(cases[-1][2]["depot"]):
            own = region[region["depot"].isin(depots)]
            cases.append((f"The study at {len(depots)} of its depots", kind, own))
        cases.append((results["label"].iloc[0], kind, results))
    rows = []
    for label, kind, results in cases:
        totals = regional_totals(results)
        base = totals.loc["reev-baseline"]
        changes = {
            "ev_range": longer,
            "shift_hours": base["shift_hours"] + 1,
            "drop_minutes": max(0, base["drop_minutes"] - 1),
        }
        costs = [series(totals, name, "reev")["cost"].get(value) for name, value in changes.items()]
        saved = [None if cost is None else 100 * (1 - cost / base["cost"]) for cost in costs]
        each = [base[amount] / base["vehicles"] for amount in ("miles", "packages", "hours")]
        share = 100 * base["ev_vehicles"] / base["vehicles"]
        row = [label, kind, base["saving"], *saved, base["vehicles"], share, *each]
        miles = [table["miles"] for table in (totals, regional_totals(before_sharing(results)))]
        rows.append(row + [100 * (own["reev-baseline"] / own["all-cv"] - 1) for own in miles])
    fleet = ["Vehicles", "REEVs (%)", "Miles each", "Packages each", "Hours each"]
    fleet += ["More miles (%)", "Before sharing (%)"]
    return pd.DataFrame(rows, columns=["Case", "Kind", *FINDINGS.values(), *fleet]).round(2)


def robustness_figure(headlines: pd.DataFrame, claims: pd.DataFrame) -> Figure:
    """A panel for each finding of `headline_table`, with the paper's value from `claims`."""
    draws, variants = (headlines[headlines["Kind"] == kind] for kind in ("draw", "variant"))
    shown = pd.concat([draws[:1].assign(Case="The study"), variants], ignore_index=True)
    figure, axes = panels(1, 4, 3.2, 1.7 + 0.55 * len(shown))
    paper = claims.set_index("name")["reported"]
    titles = ["Saving with REEVs", "More range", "An hour more a shift", "A minute less a drop"]
    for (name, column), title, panel in zip(FINDINGS.items(), titles, axes, strict=True):
        values = shown[column].astype(float)
        colours = [COLOURS["REEV"], *[COLOURS["Electric"]] * len(variants)]
        panel.barh(shown.index, values, 0.6, color=colours)
        span = {"color": "black", "marker": "|", "markersize": 9}
        label = f"Range over {len(draws)} draws of customers and depot sites"
        panel.plot([draws[column].min(), draws[column].max()], [0, 0], label=label, **span)
        panel.axvline(paper[name], color="black", linestyle=":", label="Paper")
        end = 1.25 * max(values.max(), draws[column].max(), paper[name])
        for at, value in values.dropna().items():
            panel.text(0.99 * end, at, f"{value:.1f}", ha="right", va="center")
        whole = "all-diesel cost" if name == "saving_25" else "cost with REEVs"
        panel.set(title=title, xlabel=f"Saved (% of {whole})", xlim=(0, end), yticks=[])
        panel.grid(False)
        panel.invert_yaxis()
    axes[0].set_yticks(shown.index, [textwrap.fill(plain(case), 22) for case in shown["Case"]])
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure
