"""Rows of an xlsx workbook, as a stream.

openpyxl's loader cannot tell a formula without a value from a blank, builds every formatted cell
and every string before the first row, and stops at styles that Excel accepts. So the cells are
taken from the XML here, and openpyxl interprets their references, dates and escapes.
"""

import contextlib
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from xml.etree.ElementTree import Element, ParseError, fromstring, iterparse

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import coordinate_to_tuple, get_column_letter, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from openpyxl.utils.escape import unescape

from reevrp.io._files import File
from reevrp.io.tables._cells import Cell, Unreadable, duration_text, label, spelt_seconds
from reevrp.problem._errors import InputError

_DAMAGE = (zipfile.BadZipFile, zlib.error, ParseError, EOFError, OSError, RuntimeError)
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_TRUE = ("1", "true")
_FORMATS = dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 82)], "yyyy-mm-dd")
_FORMATS |= dict.fromkeys([32, 33, 75, 76, 78, 80], "h:mm:ss") | {79: "[h]:mm:ss"} | BUILTIN_FORMATS
"""openpyxl lacks the built-in dates and times of East Asian and Thai workbooks."""


def sheet_titles(file: File) -> list[str]:
    """The titles of all sheets."""
    with _opened(file) as book:
        return list(book.parts)


def workbook_rows(file: File, title: str | None, role: str) -> Iterator[tuple[int, list[Cell]]]:
    """The rows of the sheet with this title, or of the only visible one that has data."""
    with _opened(file) as book:
        chosen = [name for name in book.parts if name.strip().casefold() == label(title).casefold()]
        if title is None or not chosen:
            filled = [name for name in book.parts if next(book.stored_rows(name), None)]
            chosen = [name for name in filled if name not in book.hidden] or filled
            if not chosen:
                raise InputError(f"{file.name} is empty")
            if title is not None or len(chosen) > 1:
                fault = "has several sheets" if title is None else f"has no sheet {title!r}"
                raise InputError(
                    f"{file.name} {fault}. Choose with sheet={{{role!r}: ...}}; "
                    f"those with data are {', '.join(map(repr, chosen))}"
                )
        yield from book.rows(chosen[0])


@contextlib.contextmanager
def _opened(file: File) -> Iterator["_Workbook"]:
    with io.BytesIO(file.data) as stream:
        if stream.read(4) != b"PK\x03\x04":
            fault = (
                "is text, not a workbook. Name it .csv" if next(file.lines(), "") else "is empty"
            )
            raise InputError(f"{file.name} {fault}")
        try:
            with zipfile.ZipFile(stream) as archive:
                yield _Workbook(file.name, archive)
        except InputError:
            raise
        except (*_DAMAGE, LookupError, ValueError) as error:
            raise InputError(
                f"{file.name} is damaged, and cannot be opened as a workbook ({error}). "
                "Save it again from a spreadsheet"
            ) from None


class _Workbook:
    def __init__(self, name: str, archive: zipfile.ZipFile) -> None:
        self.name, self.archive = name, archive
        main = dict(self._links("").values()).get("officeDocument", "")
        if "workbook" not in main or not main.endswith(".xml"):
            raise InputError(f"{name} is not an xlsx workbook. Save the table as .xlsx or .csv")
        root, links = fromstring(archive.read(main)), self._links(main)
        self.parts, self.hidden = {}, set()
        for sheet in root.iterfind("{*}sheets/{*}sheet"):
            kind, part = links[{_tag(k): value for k, value in sheet.items()}["id"]]
            if kind == "worksheet":
                self.parts[sheet.attrib["name"]] = part
            if sheet.get("state", "visible") != "visible":
                self.hidden.add(sheet.attrib["name"])
        settings = {k: value for child in root for k, value in child.items()}
        self.epoch = MAC_EPOCH if settings.get("date1904") in _TRUE else WINDOWS_EPOCH
        self.uncalculated = settings.get("fullCalcOnLoad") in _TRUE
        by_kind = dict(links.values())
        self.formats = self._formats(by_kind["styles"]) if "styles" in by_kind else []
        self.strings: list[str] = []
        self.unread = map(_text, self._elements(by_kind.get("sharedStrings", ""), "si"))

    def rows(self, title: str) -> Iterator[tuple[int, list[Cell]]]:
        """The rows that have values. A cell that a merged value covers is `Unreadable`."""
        waiting, width = self._merges(title), 0
        covering: list[tuple[int, int, int, int]] = []
        for line, cells in self.stored_rows(title):
            width = max(width, *cells)
            covering = [merge for merge in covering if merge[3] >= line]
            while waiting and waiting[-1][1] <= line:
                merge = waiting.pop()
                if merge[1] == line and merge[0] in cells:
                    covering.append(merge)
            for left, top, right, _ in covering:
                for column in range(left + (top == line), min(right, width) + 1):
                    cells[column] = Unreadable(
                        "",
                        f"{self._where(title, line, column)} is merged with "
                        f"{get_column_letter(left)}{top}. Unmerge them, and give each its value",
                    )
            yield line, [cells.get(column, "") for column in range(1, max(cells) + 1)]

    def stored_rows(self, title: str) -> Iterator[tuple[int, dict[int, Cell]]]:
        """Each row that has values, by column number."""
        line = 0
        for row in self._elements(self.parts[title], "row"):
            line, column, cells = int(row.get("r", line + 1)), 0, dict[int, Cell]()
            for cell in row:
                column = coordinate_to_tuple(cell.attrib["r"])[1] if cell.get("r") else column + 1
                value = self._value(cell) if len(cell) else ""
                if value is None:
                    cells[column] = Unreadable(
                        "=",
                        f"{self._where(title, line, column)} is a formula with no stored value. "
                        "Open the workbook in a spreadsheet, recalculate it and save it",
                    )
                elif cell.get("t") == "e":
                    fault = f"{self._where(title, line, column)} holds the error {value}. Mend it"
                    cells[column] = Unreadable(str(value), fault)
                elif label(value):
                    cells[column] = value
            if cells:
                yield line, cells

    def _value(self, cell: Element) -> Cell | None:
        kind, children = cell.get("t", "n"), {_tag(child.tag): child for child in cell}
        if "is" in children:
            return _text(children["is"])
        stored = children["v"].text or "" if "v" in children else None
        if "f" in children:
            # Some libraries store 0 for every formula, and leave the work to the spreadsheet.
            placeholder = self.uncalculated and stored in ("0", "")
            if stored is None or placeholder or (not stored and kind != "str"):
                return None
        if not stored:
            return ""
        if kind == "s":
            self.strings += islice(self.unread, max(0, int(stored) + 1 - len(self.strings)))
            return self.strings[int(stored)]
        if kind == "n":
            style = int(cell.get("s") or 0)
            return self._shown(stored, self.formats[style] if style < len(self.formats) else "")
        if kind == "d" and (seconds := spelt_seconds(stored)) is not None:
            return duration_text(seconds)
        return str(stored in _TRUE) if kind == "b" else unescape(stored)

    def _shown(self, stored: str, code: str) -> Cell:
        """A number as its format shows it: 00000 makes an id, and dates and times are text."""
        value = float(stored)
        if code not in ("", "General") and is_date_format(code):
            if value < (1 if re.search("[dy]", code, re.I) else 2) or is_timedelta_format(code):
                return duration_text(86_400 * value)
            with contextlib.suppress(OverflowError, ValueError):
                moment = str(from_excel(value, self.epoch))
                return moment if "h" in code.lower() else moment.removesuffix(" 00:00:00")
        if re.fullmatch("00+", code) and value.is_integer():
            return label(value).zfill(len(code))
        return stored if stored.isdigit() else value

    def _where(self, title: str, line: int, column: int) -> str:
        return f"{self.name}, sheet {title!r}: cell {get_column_letter(column)}{line}"

    def _merges(self, title: str) -> list[tuple[int, int, int, int]]:
        """Left, top, right and bottom of each range, lowest first. They follow the last row."""
        found, block = set(), b""
        with self.archive.open(self.parts[title]) as stream:
            while more := stream.read(1 << 20):
                block = block[-100:] + more
                found.update(_MERGE.findall(block))
        return sorted((range_boundaries(ref.decode()) for ref in found), key=lambda m: -m[1])

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing not in self.archive.namelist():
            return {}
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in fromstring(self.archive.read(listing))
        }

    def _formats(self, part: str) -> list[str]:
        root = fromstring(self.archive.read(part))
        codes = _FORMATS | {
            int(own.attrib["numFmtId"]): _without_text(own.get("formatCode", ""))
            for own in root.iterfind("{*}numFmts/{*}numFmt")
        }
        styles = root.iterfind("{*}cellXfs/{*}xf")
        return [codes.get(int(style.get("numFmtId", 0)), "") for style in styles]

    def _elements(self, part: str, tag: str) -> Iterator[Element]:
        with self.archive.open(part) as stream:
            for _, element in iterparse(stream):
                if _tag(element.tag) == tag:
                    yield element
                    element.clear()


def _without_text(code: str) -> str:
    """The letters of a locale, a colour or a quotation do not make a format one of dates."""
    return re.sub(r'\[(?![hms]+\])[^\]]*\]|"[^"]*[a-z][^"]*"', " ", code, flags=re.I)


def _tag(name: str) -> str:
    """Without its namespace, which differs between strict and transitional files."""
    return name.rpartition("}")[2]


def _text(string: Element) -> str:
    runs = [*string.iterfind("{*}t"), *string.iterfind("{*}r/{*}t")]
    text = unescape("".join(run.text or "" for run in runs))
    # An escaped character beyond the basic plane comes as two surrogates.
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace").replace("\r\n", "\n")
