"""Questions about the columns that are not read, by what they hold."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import islice

from reevrp.io.stops._allowed import type_names
from reevrp.io.stops._columns import COLUMNS, SERVICE
from reevrp.io.stops._depot import A_DEPOT
from reevrp.io.stops._table import StopTable
from reevrp.io.stops._values import holds_units
from reevrp.io.tables._cells import (
    FLAGS,
    MASSES,
    UNIT_WORDS,
    VOLUMES,
    is_blank,
    key,
    label,
    some,
    spelt_seconds,
)
from reevrp.io.tables._clock import read_stamp
from reevrp.io.tables._dates import NAMES, PART_OF_A_DATE, folded, readings
from reevrp.io.tables._headings import words
from reevrp.io.tables._sheet import INDEX

SAMPLE = 200
"""So many different values of a column show what it holds."""

# Patterns for values, in small letters.
_PICKUP = r"pick[ -]?ups?|return(s|ed)?|retour\w*|collect(ions?)?|backhaul|empties|abholung"
_CANCELLED = r"cancel\w*|void(ed)?|storn\w+|(ge)?annul\w+|on hold"
_NO_DELIVERY = re.compile(rf"\b({_PICKUP}|{_CANCELLED})\b")
_AMOUNT = re.compile(r"[+-]?(=|[.,]?\d[\d.,:]*\s*[a-z³]*3?)")
_COUNTED = re.compile(r"pallets?|box(es)?|cases?|cartons?|pcs?|pieces?|ea(ch)?")
_CLOCK = re.compile(
    r"(?<![\w:.])(?!(24|48|72)h)\d\d?"
    r"(:[0-5]\d(?!\d)|([.:][0-5]\d)? ?([ap]\.?m|uhr)\b|h([0-5]\d)?\b)|t\d\d:|noon\b"
)
_HOUR = r"(?:[01]?\d|2[0-4])(?:\.\d\d?)?"
_SPAN_OR_UNIX = re.compile(rf"{_HOUR} ?(?:[-–]|to) ?{_HOUR}|1[5-9]\d{{8}}(\d{{3}})?")
_MAYBE_TIME = re.compile(r"(?!1$)\d[\d.,]*( ?([-–]|to) ?\d[\d.,]*)?|[ap]m|morning|evening")

# Patterns for a heading's words.
_ORDINARY = re.compile(
    r"(?:id|no|nr|num|.number|nummer|code|ref)( \d)?$|phone|\b(?:tel|telefo\w+|mobile|fax|zip)\b"
    r"|(?<!per )\b(?:index|line|row|floor|unit|apartment|building|bay|cap|year|sku|ean|version)$"
    r"|\b(?:plz|post ?code|code postal|house|invoice|account|tracking|unnamed)"
    r"|\b(?:prices?|costs?|fees?|charges?|value|rating|eur|usd|gbp|lat|lon|lng|long|[xy])\b|itude"
)
_RECORDED = re.compile(
    r"^(?!.*\b(by|before|until|after|for|latest|earliest|due|window|slot)\b)"
    r"(.*\b(creat\w+|updated?|modified|changed|exported|printed|invoiced?|placed|ordered|received"
    r"|paid|since|timestamp|birth\w*)\b"
    r"|(order|booked)( (date|time|at|on))+$|last (order|visit|contact))"
)
"""When something was recorded, which limits no delivery."""
_COUNT_OF = "is|to|of|no|num|total|count|qty|quantity|demand|parcels|packages|weight|volume|kg|m3"
_ACTIVE = re.compile("(is )?(active|enabled)")
"""Here it is a no that takes an order out of the day."""
_FREE_TEXT = re.compile("note|comment|remark|instruction|description")
_WHEN = (
    "times?|hours?|from|until|till|by|after|before|due|eta|cutoff|appt|appointment|tw|ts|start|end"
    "|opens?|opening|closes?|closing|earliest|latest|ready|window|slot|when|von|bis|begin|to"
)
_BESIDE_WHEN = (
    r"of|at|cut|off|deliver|delivery|arrive|arrival|available|planned|promised|requested|visit"
    r"|customer|stop|local|midnight|min|max|minutes|secs?|seconds|\w"
)
_OF_DEPOTS = re.compile(
    r"\b(d[eé]p[oô]t|station|hub|warehouse|dc|branch|terminal|plant|yard|base|ship from|filiale"
    r"|(distribution|fulfil+ment|dispatch) cent(er|re)|niederlassung|vestiging|agence|sucursal)"
    "( (?P<is_id>id|no|nr|code|name))?$"
)

# Patterns for a heading's key.
_LIKE = {
    "service time": f"{SERVICE}(?!dist|km|mi$|mile|date|day|level|type|area|code|zone|id|start|end)"
    "|duration|minutes|seconds|((?<!ad)min|sec|hour|hr)s?$|(stop|drop|wait|visit|serv).*time"
    "|time(at|on|per)|^time[sh]?$",
    "service distance": "(serv|svc|onsite|inside|instop).*(dist|km|mi$|mile|met(er|re))"
    "|dist.*(at|in)stop",
}
_UNLIKE = {
    "service time": "^(?!serv).*(travel|driv|window|start|open|close|ready|due|arriv|depart"
    "|earl|late)",
    "service distance": "^(service|svc|onsite)m$",  # which is asked about as a time
}


@dataclass
class Unread:
    """A column of a `table`: its `heading`, that heading's `words`, and what it holds.

    `typed` has its different values by their small letters, and `texts` those that say something.
    """

    table: StopTable
    at: int
    heading: str
    words: str
    typed: dict[str, str]
    texts: list[str]

    def mostly(self, test: Callable[[str], object]) -> bool:
        sample = self.texts[:SAMPLE]
        return 2 * sum(bool(test(text)) for text in sample) > len(sample)

    def read_as(self, name: str) -> str:
        return f"pass columns={ {name: self.heading}!r}"


def question_columns(table: StopTable) -> None:
    """Also those that were only guessed to be a row's kind or its vehicle, and limit nothing."""
    chosen = {match.at for match in table.found.values() if match.rank < 0}
    guessed = {table.found[n].at: table.cells[n] for n in ("kind", "vehicle") if table.has(n)}
    for at, cells in sorted((table.others | guessed).items()):
        heading, filled = table.header[at], (c for c in dict.fromkeys(cells) if not is_blank(c))
        typed = {label(cell).casefold(): label(cell) for cell in islice(filled, 50 * SAMPLE)}
        said = [text for text in typed if not re.fullmatch(r"0*([.,]0*)?|no?|false", text)]
        if _ACTIVE.fullmatch(words(heading)):
            said = [text for text in typed if FLAGS.get(text) is False]
        if not said or at in chosen or heading == INDEX or table.request.waives(heading):
            continue
        column = Unread(table, at, heading, words(heading), typed, said)
        tests = [_types, _orders, _zone, _depots, _units, _service, _times, _days, _amounts]
        doubts = (test(column) for test in (tests if at in table.others else tests[:2]))
        if doubt := next(filter(None, doubts), None):
            table.ask(
                f"{table.source}: the column {heading!r} {doubt}. If it does not bear on the plan, "
                f"pass columns={ {heading: None}!r}"
            )


def _orders(column: Unread) -> str | None:
    """Pickups and cancelled orders. Only a column of states may have more words in the cell."""
    typed, of_states = (
        column.typed,
        re.search(r"status|state|type|kind|task|job|acti|method|mode", column.words),
    )
    find = _NO_DELIVERY.search if of_states else _NO_DELIVERY.fullmatch
    odd = ["p"] if typed.keys() == {"p", "d"} else list(filter(find, column.texts))
    beside = f"({_COUNT_OF}|at|on|date)"
    headed = re.fullmatch(rf"({beside} )*{_NO_DELIVERY.pattern}( {beside})*", column.words)
    marks = headed and (column.mostly(FLAGS.get) or re.search(_CANCELLED, column.words))
    if marks or _ACTIVE.fullmatch(column.words):
        odd = column.texts
    elif headed and column.mostly(_AMOUNT.fullmatch):
        return "counts pickups, and reevrp plans no pickups. Lower the capacity to leave them room"
    if odd:
        others = [*(value for text, value in typed.items() if text not in odd), ""]
        keep = f"Keep the other rows with where={ {column.heading: others}!r}"
        return (
            f"has {some(map(typed.__getitem__, odd))}, and reevrp plans no pickups or cancelled "
            f"orders. {keep if len(others) < 20 else 'Delete those rows'}"
        )
    if re.search(r"\bskills?\b|predecessor|successor|preced|must follow", column.words):
        return f"may limit who serves a stop, or when. For types, {column.read_as('allowed')}"
    return None


def _types(column: Unread) -> str | None:
    fleet = column.table.request.fleet

    def names_types(text: str) -> bool:
        bare = re.sub(r"\b(only|no|not|required)\b", "", text).strip()
        return any(type_names(name, fleet)[0] for name in (bare, bare.removesuffix("s")))

    if len(fleet.types) > 1 and not _FREE_TEXT.search(column.words) and column.mostly(names_types):
        return (
            f"names the fleet's types. If only those may serve, {column.read_as('allowed')}, "
            f"and if those may not, {column.read_as('excluded')}"
        )
    return None


def _zone(column: Unread) -> str | None:
    speaks_of_one = re.search(r"zone|emission|clean air|\b(u?lez|zez|caz|zfe|ztl)\b", column.words)
    if speaks_of_one and column.table.request.zone is None and FLAGS.keys() >= {*column.texts}:
        return f"may flag a zero-emission zone. To read it, pass zone={column.heading!r}"
    return None


def _depots(column: Unread) -> str | None:
    """Under such a heading, by their names, or as one of them is the depot's id."""
    table, typed, headed = column.table, column.typed, _OF_DEPOTS.search(column.words)
    repeats = len(typed) < sum(not is_blank(cell) for cell in table.others[column.at])
    has_home = repeats and label(table.request.depot).casefold() in typed
    amounts = all(re.fullmatch(r"\d+[.,]\d+", text) or text in FLAGS for text in typed)
    counted = " from " in column.words or (amounts and not (headed and headed["is_id"]))
    if len(typed) > 1 and (headed or has_home or all(map(A_DEPOT.search, typed))) and not counted:
        first = typed[column.texts[0]]
        return (
            f"has several depots: {some(typed.values())}. Choose one, as with "
            f"where={ {column.heading: first}!r}"
        )
    return None


def _units(column: Unread) -> str | None:
    """Unless they are those of a column that is not read either."""
    table, texts = column.table, set(column.texts)
    mixed = len(texts) > 1 and all(map(_COUNTED.fullmatch, texts))
    services = (COLUMNS[name].units for name in table.found if name.startswith("service"))
    units = {*MASSES, *VOLUMES}.union(*services)
    bearing = {text for text in texts if UNIT_WORDS.get(text) in units}
    if not (mixed or (holds_units(column.heading, bearing) and len(texts) < 10)):
        return None
    stems = {key(table.header[at]) for at in table.others if at != column.at} - {""}
    follows = any(_AMOUNT.fullmatch(label(c)) for c in table.others.get(column.at - 1, [])[:SAMPLE])
    has_loads = any(name.startswith("load") for name in table.found)
    if key(column.heading).startswith(tuple(stems)) or (follows and not has_loads):
        return None
    return (
        f"holds units: {some(texts)}. Give each amount in the unit of the capacity, or write a "
        "weight's or a time's unit in its own cell"
    )


def _times(column: Unread) -> str | None:
    """A time inside a note is no limit."""

    def is_time(text: str) -> bool:
        rest = re.sub(r"[ap]\.?m\b|(?<=\d)[htz]|uhr|noon", "", text)
        if not is_note:
            rest = re.sub(rf"{NAMES}|\b({_WHEN}|and|between)\b", "", rest)
        letters = len(re.findall(r"[^\W\d]", rest))
        return bool(_CLOCK.search(text)) and letters < (1 if is_note else 5)

    is_note = _FREE_TEXT.search(column.words)
    timed = [text for text in column.texts if not text.endswith(" 00:00:00")]
    column = replace(column, texts=timed)
    says_when = re.search(rf"\b({_WHEN})\b", column.words) and all(
        re.fullmatch(f"{_WHEN}|{_BESIDE_WHEN}", word) for word in column.words.split()
    )
    is_plain = is_note or _ORDINARY.search(column.words)
    numbers = column.mostly((_MAYBE_TIME if says_when else _SPAN_OR_UNIX).fullmatch)
    if _RECORDED.search(column.words) or not (column.mostly(is_time) or (numbers and not is_plain)):
        return None
    return (
        f"holds clock times. If they limit a stop, {column.read_as('window_end')}, or with "
        "'window_start', 'window' or 'release'"
    )


def _days(column: Unread) -> str | None:
    def day(text: str) -> object:
        if (stamp := read_stamp(text)) and (dates := readings(stamp.date)):
            return min(dates.values())
        is_serial = "date" in column.words and re.fullmatch(r"4\d{4}", text)
        is_part = column.words == "week" or re.fullmatch(PART_OF_A_DATE, text)
        return folded(text) if is_serial or is_part else None

    dated = column.table.has("date") and "day" not in key(column.table.heading("date"))
    if dated or _RECORDED.search(column.words) or _ORDINARY.search(column.words):
        return None
    if column.mostly(day) and len(set(map(day, column.texts[:SAMPLE])) - {None}) > 1:
        return f"holds several days. If they are the stops' own, {column.read_as('date')}"
    return None


def _service(column: Unread) -> str | None:
    """Durations, or numbers under a heading much like that of time or distance at a stop."""
    table, heading = column.table, key(column.heading)
    for name, like in _LIKE.items():
        known, found = COLUMNS[name], table.found.get(name)
        waived = any(
            to is None and known.rank(ours) == 0 for ours, to in table.request.columns.items()
        )
        if waived or (found and (found.rank < 0 or not known.fits(column.heading))):
            continue
        if re.search(_UNLIKE[name], heading):
            continue
        is_slip = get_close_matches(heading, [key(known.heading)], cutoff=0.8)
        alike = known.fits(column.heading) or is_slip or re.search(like, heading)
        numbers = alike and not _ORDINARY.search(column.words) and column.mostly(_AMOUNT.fullmatch)
        if numbers or (name == "service time" and column.mostly(_is_duration)):
            return f"may be the {name}. To read it, {column.read_as(known.heading)} or another unit"
    return None


def _is_duration(text: str) -> bool:
    return bool(re.search("min|sec|^pt", text) and spelt_seconds(text))


def _amounts(column: Unread) -> str | None:
    """Where each row would count as one package."""
    if column.table.amounts() or column.table.request.waives("packages"):
        return None
    # Codes begin with a zero, or are long and all as long.
    is_code = column.mostly(re.compile(r"0\d|\d{4} ?[a-z]{2}$(?<!kg)").match) or (
        all(text.isdigit() and len(text) == len(column.texts[0]) > 4 for text in column.texts)
        and not re.search(r"\b(g|grams?|ml|cm3?|qty|weight|volume)\b", column.words)
    )
    is_plain = is_code or _ORDINARY.search(column.words) or _RECORDED.search(column.words)
    if column.mostly(_AMOUNT.fullmatch) and not is_plain:
        return (
            "holds amounts, and each row would count as one package. To add it up, "
            f"{column.read_as('packages')}, or with 'load' for a weight or volume"
        )
    return None
