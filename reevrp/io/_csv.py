"""Rows of delimited text, with whichever separator it has."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from reevrp.io._cells import Cell, is_number
from reevrp.io._files import File
from reevrp.problem._errors import InputError


def csv_rows(file: File, encoding: str | None) -> tuple[str, Iterator[tuple[int, list[Cell]]]]:
    """The separator, and each row with the line that it starts on."""
    lines = file.lines(encoding)
    top = list(islice(lines, 60))
    sample = [line[:20_000].rstrip("\n") for line in top if line.strip()][:30]
    if sample and re.match(
        r"\s*(<(!doctype|html|table|\?xml)|[{\[]\s*([\"{\[]|$))", sample[0], re.I
    ):
        raise InputError(f"{file.name} holds HTML, XML or JSON. Save the table as .csv or .xlsx")
    if top and (declared := re.fullmatch(r'"?sep=(.)"?\s*', top[0], re.IGNORECASE)):
        delimiter, top[0] = declared[1], "\n"
    else:
        delimiter = _delimiter(sample)
    return delimiter, _rows(file.name, chain(top, lines), delimiter)


def _delimiter(lines: list[str]) -> str:
    """The separator that splits most lines alike. A tie goes against the comma, as in 1,5;2,5."""

    def agreeing(delimiter: str) -> int:
        widths = [len(next(csv.reader([line], delimiter=delimiter))) for line in lines]
        split = sum(width > 1 for width in widths)
        return split + max((widths.count(width) for width in widths if width > 1), default=0)

    best = max("\t;|,", key=agreeing)
    return best if agreeing(best) else " "


def _rows(name: str, lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[Cell]]]:
    end = "\uffff"  # a last line, which lands inside a cell only if a quote is still open
    reader = csv.reader(chain(lines, [end]), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if cells == [end]:
                return
            if cells and cells[-1].endswith(end):
                raise InputError(f"{name}, line {start}: a quotation mark is never closed")
            if reader.line_num > start and _swallows_a_row(cells, delimiter):
                raise InputError(
                    f"{name}, line {start}: a quotation mark stays open until line "
                    f"{reader.line_num}, which makes these rows one. Close it or remove it"
                )
            yield start, list(cells)
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{name}, line {start}: a quotation mark is never closed") from None


def _swallows_a_row(cells: list[str], delimiter: str) -> bool:
    """An address may run over lines, but has not a whole row's separators and numbers in it."""
    numbers = sum(map(is_number, cells))
    for cell in (cell for cell in cells if "\n" in cell):
        inside = sum(map(is_number, cell.replace("\n", delimiter).split(delimiter)))
        separators = len(cells) - 1 or 2
        if cell.count(delimiter) >= separators and inside >= max(1, numbers - 1):
            return True
        below = [line.split(delimiter) for line in cell.split("\n")[1:]]
        if numbers > 1 and any(sum(map(is_number, line)) >= numbers for line in below):
            return True
    return False
