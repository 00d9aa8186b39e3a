"""How figures and tables look, and how they are saved."""

import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from IPython.display import Image, display

from reevrp.io._files import atomic, write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOURS: dict[str, Any] = {"REEV": "#0173b2", "BEV": "#029e73", "CV": "#d55e00"}
"""One colour for each powertrain, drive mode and method, from seaborn's colour-blind palette."""
COLOURS |= {"Electric": "#56b4e9", "Extender": "#de8f05", "Diesel": "#d55e00"}
COLOURS |= {"lns": "#cc78bc", "its": "#949494", "direct": "#cc78bc", "ipec": "#949494"}

PAPER: dict[str, Any] = {"color": "black", "marker": "D", "s": 28, "zorder": 5, "label": "Paper"}
"""How `axes.scatter` marks a value that the paper reports."""
SYNTHETIC = "Synthetic data"

_GRID: dict[Any, Any] = {"axes.grid": True, "axes.axisbelow": True, "lines.solid_capstyle": "round"}
_GRID |= {"axes.edgecolor": "0.8", "grid.color": "0.8", "xtick.bottom": False, "ytick.left": False}
_GRID |= dict.fromkeys(["text.color", "axes.labelcolor", "xtick.color", "ytick.color"], "0.15")


def panels(
    rows: int, columns: int, width: float = 4.2, height: float = 3.4, **labels: Any
) -> tuple["Figure", Any]:
    """A figure and a flat array of its axes, each so many inches large and with these `labels`."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(_GRID):
        figure = Figure((width * columns, height * rows), layout="constrained")
        return figure, figure.subplots(rows, columns, squeeze=False, subplot_kw=labels).ravel()


def top_legend(figure: "Figure", names: Mapping[str, str] | None = None, columns: int = 6) -> None:
    """One legend above all panels, in place of their own. `names` rewords its labels."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= zip(labels, handles, strict=True)
        if legend := axes.get_legend():
            legend.remove()
    labels = sorted(entries, key=lambda label: label == PAPER["label"])
    handles, texts = [entries[n] for n in labels], [(names or {}).get(n, n) for n in labels]
    figure.legend(handles, texts, loc="outside upper center", ncols=columns, frameon=False)


def plain(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")


def is_synthetic(results: pd.DataFrame) -> bool:
    """Whether any row of a result table comes from generated data."""
    return bool((results["data"] == "synthetic").any())


def publish(
    item: "Figure | pd.DataFrame",
    name: str = "",
    folder: str | Path | None = None,
    synthetic: bool = False,
) -> None:
    """Show a figure or a table. With a `folder`, save it too: as PNG and PDF, or CSV and LaTeX."""
    if isinstance(item, pd.DataFrame):
        table = item.assign(Data=SYNTHETIC) if synthetic else item
        if folder is not None:
            write_text(Path(folder) / f"{name}.csv", table.to_csv(index=False, lineterminator="\n"))
            write_text(Path(folder) / f"{name}.tex", latex(table))
        with pd.option_context("display.max_colwidth", None, "display.max_rows", None):
            display(_ShownTable(table))
        return
    if synthetic:
        item.supxlabel(SYNTHETIC, x=0.995, ha="right", color="dimgrey", fontsize=9)
    picture = io.BytesIO()
    item.savefig(picture, format="png", dpi=80 if folder is None else 130)
    if folder is not None:
        with atomic(Path(folder) / f"{name}.png") as partial:
            partial.write_bytes(picture.getvalue())
        with atomic(Path(folder) / f"{name}.pdf") as partial:
            item.savefig(partial, dpi=130, metadata={"CreationDate": None})
    display(Image(picture.getvalue()))


def _texts(column: pd.Series) -> list[str]:
    """A column's cells. Rounded numbers all get the same decimals, so that they line up."""
    known, form = column.dropna(), ""
    if pd.api.types.is_float_dtype(column):
        form = next((f"z.{n}f" for n in range(5) if known.round(n).equals(known)), "")
    return ["–" if pd.isna(cell) else format(cell, form) for cell in column]


def _cells(table: pd.DataFrame) -> pd.DataFrame:
    rows = zip(*(_texts(column) for _, column in table.items()), strict=True)
    return pd.DataFrame(rows, columns=table.columns)


class _ShownTable:
    """A table without its index, as text and as HTML in which cells stay text."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = _cells(table)

    def __repr__(self) -> str:
        return self.table.to_string(index=False)

    def _repr_html_(self) -> str:
        return self.table.to_html(index=False, classes="tex2jax_ignore mathjax_ignore")


_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": "$<$", ">": "$>$", "|": "$|$", "±": r"$\pm$", "–": "--", "[": "{[}", "₂": "$_2$"}


def latex(table: pd.DataFrame) -> str:
    """A booktabs tabular, with every cell escaped."""

    def line(cells: Any) -> str:
        special = r"[\\~^<>|±–\[₂&%$#_{}]"
        return " & ".join(
            re.sub(special, lambda m: _LATEX.get(m[0], "\\" + m[0]), str(c)) for c in cells
        )

    widths = [column.astype(str).str.len().max() for _, column in table.items()]
    layout = "".join(
        "p{6cm}" if width > 45 else "r" if pd.api.types.is_numeric_dtype(dtype) else "l"
        for width, dtype in zip(widths, table.dtypes, strict=True)
    )
    rows = "".join(f"{line(row)} \\\\\n" for row in _cells(table).itertuples(index=False))
    head = f"\\begin{{tabular}}{{{layout}}}\n\\toprule\n{line(table.columns)} \\\\\n\\midrule\n"
    return f"{head}{rows}\\bottomrule\n\\end{{tabular}}\n"
