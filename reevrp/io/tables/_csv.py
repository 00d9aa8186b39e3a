"""Rows of delimited text, with whichever separator it has."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from reevrp.io._files import MAX_BYTES, File
from reevrp.io.tables._cells import Row, is_blank, is_number
from reevrp.problem._errors import InputError


def csv_rows(file: File, encoding: str | None) -> tuple[str, Iterator[Row]]:
    """The separator, and each row with the line that it starts on."""
    csv.field_size_limit(MAX_BYTES)  # A cell may hold a whole outline.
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


def _rows(name: str, lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    end = "\uffff"  # a last line, which lands inside a cell only if a quote is still open
    reader = csv.reader(chain(lines, [end]), delimiter=delimiter, skipinitialspace=True)
    start = 1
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


def _swallows_a_row(cells: list[str], delimiter: str) -> bool:
    """An address may run over lines, but its lines do not have numbers where a row has them."""
    numeric = {at for at, cell in enumerate(cells) if is_number(cell)}

    def is_row(pieces: list[str], start: int) -> bool:
        due = [piece for at, piece in enumerate(pieces, start) if at in numeric or not numeric]
        return any(map(is_number, due)) and (
            not numeric or all(is_number(piece) or is_blank(piece) for piece in due)
        )

    for at, cell in enumerate(cells):
        first, *below = (line.split(delimiter) for line in cell.split("\n"))
        reaching = [pieces for pieces in below if len(pieces) > at]
        if reaching and (is_row(first, at) or any(is_row(pieces, 0) for pieces in reaching)):
            return bool(numeric) or cell.count(delimiter) >= (len(cells) - 1 or 2)
    return False
