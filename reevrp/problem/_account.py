"""What was understood of a table of stops, so that its owner can check it."""

import html
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Account:
    """An instance's `account`.

    Attributes
    ----------
    columns
        Each `column` that was read: what it was `taken_for`, its `unit`, and an example as `typed`
        and as `read`.
    unused
        The other columns' headings.
    rows
        Which rows were skipped, added up or filtered out.
    depot, travel
        Which row is the depot and why, and where distances and times come from.
    """

    columns: pd.DataFrame
    unused: list[str]
    rows: list[str]
    depot: str
    travel: list[str]

    def _lines(self) -> list[str]:
        parts = {"Not used": ", ".join(self.unused), "Rows": "; ".join(self.rows)}
        parts |= {"Depot": self.depot, "Travel": "; ".join(self.travel)}
        return [f"{title}: {text}." for title, text in parts.items() if text]

    def __repr__(self) -> str:
        return "\n".join([self.columns.to_string(index=False), *self._lines()])

    def _html(self) -> str:
        lines = "<br>".join(map(html.escape, self._lines()))
        table = self.columns.rename(columns=lambda name: name.replace("_", " "))
        return f"{table.to_html(index=False)}<p>{lines}</p>"

    def _repr_html_(self) -> str:
        return without_maths(self._html())


def without_maths(fragment: str) -> str:
    """HTML for a notebook, which would otherwise take the text between two $ for a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{fragment}</div>'
