"""A depot with two stops, in the forms that the readers take."""

import io
import zipfile

import openpyxl

from reevrp import Fleet

KM = Fleet(unit="km", shift_hours=20)
CROW = {"detour": 1.5, "speed": 60}
ANY_HOUR = {"depot_hours": "any"}
BARE = "id,packages\ndepot,\na,2\nb,3\n"
PLACED = "id,lat,lon,packages\ndepot,48.1,11.5,\na,48.105,11.5,2\nb,48.09,11.5,3\n"
ROWS = [
    ["id", "lat", "lon", "packages", "service_minutes"],
    ["depot", 48.1, 11.5],
    ["a", 48.105, 11.5, 2, 4],
    ["b", 48.09, 11.5, 3, 6],
]
MATRIX = ",depot,a,b\ndepot,0,1,2\na,1.5,0,3\nb,2.5,4,0\n"
CELLS = [[None, "depot", "a", "b"], ["depot", 0, 1, 2], ["a", 1.5, 0, 3], ["b", 2.5, 4, 0]]
METRES = [[0, 1000, 2000], [1500, 0, 3000], [2500, 4000, 0]]


def put(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def book(path, change=None, **sheets):
    """A workbook with these rows on these sheets. `change` gets it before it is saved."""
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        page = workbook.create_sheet(title)
        for row in rows:
            page.append(row)
    if change:
        change(workbook)
    workbook.save(path)
    return path


def rezip(path, swaps):
    """Edit a workbook's XML, to get what other programs write."""
    with zipfile.ZipFile(path) as archive:
        parts = {
            name: archive.read(name).decode().replace(" />", "/>") for name in archive.namelist()
        }
    for old, new in swaps.items():
        assert any(old in text for text in parts.values()), old
        parts = {name: text.replace(old, new) for name, text in parts.items()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


def stops_with(headings, *rows, depot=None):
    """A CSV file of a depot and the stops a, b and so on in a line, with these further cells."""
    lines = [f"id,lat,lon,packages,{headings}", f"depot,52,5,,{depot or ',' * headings.count(',')}"]
    lines += [f"{'abcde'[at]},{52.01 + at / 100:.2f},5,2,{row}" for at, row in enumerate(rows)]
    return io.StringIO("\n".join(lines) + "\n")
