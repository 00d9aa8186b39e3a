"""Dates as people write them, and the zone that a heading names. dateutil does the reading."""

import contextlib
import datetime as dt
import functools
import re
from collections.abc import Collection
from typing import Any
from zoneinfo import ZoneInfo

from dateutil import parser

from reevrp.io.tables._cells import label
from reevrp.problem._errors import InputError

_WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_WEEKDAY = rf"(?:{'|'.join(_WEEKDAYS)})[a-z]*\.?,? "
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY, _YEAR = r"\d\d?(?:st|nd|rd|th|\.)?", r"(?:\d\d){1,2}"
_EITHER_ORDER = "|".join(rf"\d\d?[{mark}]\d\d?[{mark}]{_YEAR}" for mark in "-/.")
DATE = (
    rf"(?:{_WEEKDAY})?(?:\d{{4}}[-/.](?:\d\d?|{_MONTH})[-/.]\d\d?|20\d\d[01]\d[0-3]\d|{_EITHER_ORDER}"
    rf"|{_DAY}[ /-]?(?:of )?{_MONTH}[ /,-]{{0,2}}{_YEAR}|{_MONTH}[ -]{_DAY}[ ,-]{{1,2}}{_YEAR})"
)
"""In small letters."""
NAMES = (
    r"\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b|\b(?:jan(?:uary)?"
    r"|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?"
    r"|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\b"
)
PART_OF_A_DATE = rf"(?:{_DAY}[ -])?(?:{NAMES})\.?(?:[ -]{_DAY})?"
"""A weekday, or a date without its year."""

_ZONES = {"E[SD]?T|EASTERN": "America/New_York", "C[SD]?T|CENTRAL": "America/Chicago"}
_ZONES |= {"M[SD]?T|MOUNTAIN": "America/Denver", "P[SD]?T|PACIFIC": "America/Los_Angeles"}
_ZONES |= {"BST": "Europe/London", "CES?T": "Europe/Berlin", "EES?T": "Europe/Athens"}
_ZONES |= {"JST": "Asia/Tokyo", "AE[SD]T": "Australia/Sydney", "NZ[SD]T": "Pacific/Auckland"}
ZONE = re.compile(
    r"(?i:utc|gmt)(?![a-z])(?: ?(?P<hours>[+-]\d\d?)(?::?(?P<minutes>\d\d))?)?"
    r"|(?P<place>(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US)(?:/\w+)+)"
    rf"|(?<=[ _(\[])(?P<short>(?i:{'|'.join(_ZONES)}))(?=[)\]]|$)"
)


def heading_zone(heading: str) -> dt.tzinfo | None:
    """The zone in a heading such as "start_utc" or "Due (CET)", or at the end of a time."""
    if not (named := ZONE.search(heading)):
        return None
    if short := named["short"]:
        return ZoneInfo(next(z for own, z in _ZONES.items() if re.fullmatch(own, short.upper())))
    hours = named["hours"] or "+0"
    offset = dt.timedelta(hours=int(hours), minutes=int(hours[0] + (named["minutes"] or "0")))
    try:
        return ZoneInfo(named["place"]) if named["place"] else dt.timezone(offset)
    except (KeyError, ValueError):
        raise InputError(f"{named[0]!r} in {heading!r} is no time zone") from None


def folded(value: object) -> str:
    """What the spellings of one value share: "Monday" and "MON", "18 March" and "18-Mar"."""
    text = " ".join(label(value).casefold().split())
    if re.fullmatch(PART_OF_A_DATE, text):
        return " ".join(sorted(re.findall(r"[1-9]\d?|\b[a-z]{3}", text)))
    return re.sub(r"^(\d+)\.0+$", r"\1", text)


@functools.lru_cache(4096)
def readings(text: str) -> dict[bool, dt.date]:
    """What a `DATE` means if days come first, and if not. A weekday may rule one of those out."""
    date, found = re.sub(f"^{_WEEKDAY}", "", text), {}
    either = re.fullmatch(rf"(?=(\d+))(?:{_EITHER_ORDER})", date)
    for day_first in (False, True):
        with contextlib.suppress(ValueError, OverflowError):
            read = parser.parse(date, dayfirst=day_first and bool(either)).date()
            # dateutil quietly swaps a day and a month that do not fit.
            if not either or int(either[1]) == (read.day if day_first else read.month):
                found[day_first] = read
    fitting = {order: d for order, d in found.items() if text[:3] == _WEEKDAYS[d.weekday()]}
    return fitting or found


def read_dates(texts: Collection[str], tie: bool | None = None) -> dict[str, dt.date]:
    """Day first or month first, whichever fits all these dates and puts them closer together.

    If that settles nothing, the day is first in dates with dots, or as `tie` says.
    """
    if wrong := [text for text in texts if not readings(text)]:
        raise InputError(f"{min(wrong)!r} is no date")
    first = any("." in text for text in texts) if tie is None else tie
    orders = [order for order in (first, not first) if all(order in readings(t) for t in texts)]
    if not orders and any(len(set(readings(text).values())) > 1 for text in texts):
        raise InputError(f"some dates have the day first and some the month: {sorted(texts)[:9]}")
    options = [{text: readings(text)[order] for text in texts} for order in orders]
    options = options or [{text: min(readings(text).values()) for text in texts}]
    return min(options, key=lambda own: max(own.values()) - min(own.values())) if texts else {}


def as_date(value: object) -> str | None:
    """The text of a date that has no time of day, or else None."""
    text = re.sub(r"[ t]00:00(:00(\.0+)?)?(z|[+-]\d\d:\d\d)?$", "", label(value).casefold())
    return text if re.fullmatch(DATE, text) and readings(text) else None


def find_day(wanted: object, names: Collection[Any]) -> Any:
    """The name of the day that is meant: by its text in any case, or by its date. Else None."""
    for fold in (str, folded):
        if alike := [name for name in names if fold(name) == fold(wanted)]:
            return alike[0]
    dated = {text: name for name in names if (text := as_date(name))}
    if text := as_date(wanted):
        with contextlib.suppress(ValueError):
            dates = read_dates({text, *dated})
            return next((name for own, name in dated.items() if dates[own] == dates[text]), None)
    return None
