"""A few of the paper's claims about the region, beside our values."""

from collections.abc import Iterable

import pandas as pd

from reevrp.study.findings._measures import REGIONAL


def beside_paper(totals: pd.DataFrame, claims: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """The claims with these names, measured on `regional_totals`. `claims_table` also judges them.

    Our value is missing where the study lacks a scenario that the claim is about.
    """
    stated = claims.set_index("name").loc[list(names)]
    measures = [name if pd.isna(own) else own for name, own in stated["measure"].items()]
    ours = [round(float(REGIONAL[name](totals)), 2) for name in measures]
    paper = stated["kind"] + " " + stated["reported"].map("{:,g}".format)
    return pd.DataFrame({"Claim": stated["claim"], "Paper": paper, "Ours": ours})
