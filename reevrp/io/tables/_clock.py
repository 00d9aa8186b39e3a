"""What a cell says about a time of day, or about a window between two, as people type them."""

import contextlib
import datetime as dt
import functools
import re
from typing import NamedTuple

from reevrp.io.tables._cells import Cell, is_blank, is_number, label
from reevrp.io.tables._dates import DATE, ZONE, heading_zone

HOUR, DAY = 3600, 86_400

UNIX = dt.timezone(dt.timedelta(0), "Unix time")

_TIME = re.compile(
    rf"(?:(?P<date>{DATE})(?:t|,? (?:at )?))?"
    r"(?P<hour>\d\d?)(?:(?P<colon>[:.h])?(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?(?:m\.?)?|h|hrs|uhr)?"
    r"(?(date) ?(?P<zone>z|[+-](?:0\d|1[0-4])(?::?[0-5]\d)?)?|(?P<next> ?\+1 ?d(?:ay)?)?)"
)
_WORDS = {"noon": "12:00 pm", "midday": "12:00 pm", "midnight": "00:00"}
_ANY_TIME = {"any", "anytime", "any time", "all day", "24/7"}
_WINDOWS = {
    "^(before|by|until|till) | (to|until|till) |[–—]": "-",
    "^(?:after|from) ([^-]*)$": r"\1-",
    "^from ": "",
    "^between (.*) and ": r"\1-",
    r"^([1-9]|1[01]) ?(?:-|to) ?\1$": r"\1am-\1pm",
}
"""Spellings of a window, and how each is written with a plain dash. They apply in this order."""


class Time(NamedTuple):
    """`seconds` after the midnight that begins `date`, which is still text, or blank.

    `half` is "a" or "p" for am and pm, "?" if it could be either, as "5" can, and otherwise "".
    It is "whole" for a date without a time, and "count" for a number of units.
    """

    seconds: float
    half: str = ""
    date: str = ""
    zone: dt.tzinfo | None = None


Window = tuple[Time | None, Time | None]


def is_open(cell: Cell) -> bool:
    """Whether a cell sets no limit."""
    return is_blank(cell) or label(cell).casefold() in _ANY_TIME


@functools.lru_cache(4096)
def read_time(cell: Cell) -> Time | None:
    """One end of a window. A `ValueError` says why a cell is none."""
    if is_open(cell):
        return None
    text = " ".join(label(cell).casefold().split())
    text = re.sub(r"^(\d+)\.0$", r"\1", _WORDS.get(text, text))
    if re.fullmatch(DATE, text):
        return Time(0, "whole", text)
    if re.fullmatch(r"[1-3]\d{9}(\d{3})?(\.\d+)?", text):
        days, seconds = divmod(float(text) / (1000 if float(text) > 1e11 else 1), DAY)
        return Time(seconds, "", str(dt.date(1970, 1, 1) + dt.timedelta(days)), UNIX)
    named = heading_zone(label(cell)) if re.match(DATE, text) else None
    if named:
        text = " ".join(ZONE.sub("", label(cell)).casefold().split()).strip("()[] ")
    parts = _TIME.fullmatch(text)
    # A number has lost the zero that tells 14.30 from 14.3, and 540 may count minutes.
    if re.fullmatch(r"\d+\.\d+" if isinstance(cell, float) else r"\d+\.\d", text) or (
        re.fullmatch(r"[1-9]\d\d", text) and text[1:] not in ("00", "15", "30", "45")
    ):
        raise ValueError(
            "could be a clock time, or a count of hours or minutes. Write it as in 14:30, or end "
            "the heading in the unit that it counts from midnight"
        )
    hour = int(parts["hour"]) if parts else 0
    if not parts or hour > (12 if parts["half"] else 47 if parts["colon"] == ":" else 24):
        count = ". If it counts from midnight, end the heading in its unit" * is_number(text)
        raise ValueError(f"is not a time such as 9:00, 2:30 pm or 2024-05-31 14:30{count}")
    either = 0 < hour <= 12 and not (parts["hour"][0] == "0" or parts["second"] or parts["date"])
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] == "p")
    seconds = HOUR * hour + 60 * int(parts["minute"] or 0) + float(parts["second"] or 0)
    # Spreadsheets and pandas give a bare time a date of about 1900.
    date = re.sub("^(1899|1900).*", "", parts["date"] or "")
    return Time(
        seconds + DAY * bool(parts["next"]),
        parts["half"] or ("?" if either and not parts["next"] else ""),
        date,
        dt.time.fromisoformat(f"00:00{parts['zone'].upper()}").tzinfo if parts["zone"] else named,
    )


@functools.lru_cache(4096)
def read_window(cell: Cell) -> Window:
    """Both ends out of one cell, such as "9-12", "2 to 4 pm" or "before 10:30"."""
    if is_open(cell):
        return None, None
    text = " ".join(label(cell).casefold().split())
    if re.fullmatch(DATE, date := text.removesuffix(" 00:00:00")):
        return (Time(0, "whole", date),) * 2
    for spelling, plain in _WINDOWS.items():
        text = re.sub(spelling, plain, text)
    for dash in re.finditer("-", text):
        with contextlib.suppress(ValueError):
            return read_time(text[: dash.start()]), read_time(text[dash.end() :])
    raise ValueError("is not one window such as 9-12, 9:30 am to 2 pm, before 12 or after 14:00")


def in_order(window: Window) -> Window:
    """Settle what one end leaves to the other: "2-4 pm", "9-5" and "22:00-02:00"."""
    opens, closes = window
    if closes and not closes.seconds and (not closes.date or closes.half == "whole"):
        closes = closes._replace(seconds=DAY)
    if not opens or not closes or closes.date:
        return opens, closes
    if opens.half == "?" and closes.half in ("a", "p"):
        # The last time before the closing at which a clock's face shows this.
        before = (closes.seconds - opens.seconds) % (DAY / 2) or DAY / 2
        opens = Time((closes.seconds - before) % DAY)
    if closes.seconds < opens.seconds:
        afternoon, night = closes.seconds + DAY / 2, closes.seconds + DAY
        if (
            closes.half == "?"
            and opens.half in ("?", "a", "p")
            and 0 < afternoon - opens.seconds <= 11 * HOUR
        ):
            closes = Time(afternoon)
        elif night - opens.seconds <= DAY / 2 or closes.seconds <= 6 * HOUR <= opens.seconds / 2:
            closes = Time(night)
    return opens, closes._replace(date=opens.date, zone=opens.zone)


def read_stamp(cell: Cell) -> Time | None:
    """The date that a cell begins with, and its time if that can be read. None for a mere label."""
    with contextlib.suppress(ValueError):
        if (time := read_time(cell)) and time.date:
            return time
    date = re.match(rf"{DATE}(?=[ t,:])", label(cell).casefold())
    return date and Time(0, "whole", date[0])


def on_clock(time: Time, date: dt.date, zone: dt.tzinfo | None) -> dt.datetime:
    """What the clocks of `zone` show at a time on its `date`. A whole day is the same anywhere.

    Without a `zone`, times stay as they are written, on clocks that never change.
    """
    date = min(max(date, dt.date(1900, 1, 1)), dt.date(3000, 1, 1))  # Year 9999 stands for never.
    written = dt.datetime.combine(date, dt.time()) + dt.timedelta(seconds=time.seconds)
    if zone and time.zone and time.half != "whole":
        return written.replace(tzinfo=time.zone).astimezone(zone)
    return written.replace(tzinfo=zone or dt.UTC)
