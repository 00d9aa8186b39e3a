"""The columns of a table of stops, and the headings that they go by."""

import re

from reevrp.io.tables._cells import LENGTHS, MASSES, TIMES, UNIT_WORDS, VOLUMES, key
from reevrp.io.tables._headings import Column
from reevrp.io.tables._sheet import INDEX

_PLACE = "(stop|customer|cust|client|location|site|delivery|dropoff|address)"
_NUMBER = "(id|no|nr|num|number|code|ref)"
_COUNT = "(n|no|nr|num|number|total|sum)?(of)?"
_ITEMS = "(packages?|parcels?|pkgs?|pieces|pcs)"
_DEGREES = "(in)?(deg|degrees|dd|decimal|decimaldegrees|wgs84)?"
SERVICE = "(service|svc|dwell|unload|unloading|handling|onsite)"
_TIME = "(time|duration)"
_WINDOW = f"({_PLACE}|service|requested|promised)?(time)?(window|tw|slot)"
_EVENT = "(time|arrival|delivery|start|service)?(time)?"
_OPENS = (
    f"{_WINDOW}(start|begin|from|open|opens|early|earliest)(time)?|earliest{_EVENT}"
    "|(open|opens|opening)(time|at|from)?|readytime|notbefore|deliver(y)?(after|from)"
)
_CLOSES = (
    f"{_WINDOW}(end|to|until|close|closes|late|latest)(time)?|latest{_EVENT}"
    "|(close|closes|closing)(time|at)?|duetime|notafter|deadline|deliver(y)?(before|by|until)"
)
_OPEN_FOR = "(open|opening|business|operating|store|shop|delivery|receiving)"
_READY = "released?(time|at)?|(parcels?|packages?|goods|orders?)(ready|available)(time|at|from)?"
_WHOSE = "(total|package|parcel|gross|net|actual|order|shipment|consignment|delivery|line|item)*"
_AMOUNT = "(load|volume|vol|cube|weight|wt|mass|pallets)"
_WEIGHTS, _VOLUMES = (
    "|".join(word for word, unit in UNIT_WORDS.items() if unit in units)
    for units in (MASSES, VOLUMES)
)
_AXES = "(lat(itude)?)?(lon|lng|long|longitude)(lat(itude)?)?"
_VEHICLES = "(vehicles?|trucks?|vans?|(vehicle|truck)?types?)"

COLUMNS = {
    "id": Column(
        "id",
        [
            "id|stop|stopid",
            f"stop{_NUMBER}",
            f"{_PLACE}{_NUMBER}",
            "(stop|customer|client|location|site)name|name|customer|client|location|site",
            key(INDEX),
        ],
    ),
    "packages": Column(
        "packages",
        [
            "packages|parcels|demand",
            f"{_COUNT}({_ITEMS}|demand)(count|qty|quantity|total|sum|units|pcs|no)?",
            f"{_COUNT}(quantity|qty|units|items|boxes)(pcs)?",
            f"{_COUNT}({_WHOSE}|ordered|shipped|delivered)(quantity|qty|units|items|boxes|cartons"
            f"|cases|colli|{_ITEMS})(ordered|shipped|delivered|todeliver|count|total|pcs)?",
        ],
    ),
    "load": Column(
        "load",
        [
            f"(total|package|parcel|gross)?{_AMOUNT}(in)?({_WEIGHTS}|{_VOLUMES})?|kg|lbs|m[3³]|cbm",
            f"{_WHOSE}{_AMOUNT}(total)?(in)?({_WEIGHTS}|{_VOLUMES})?|{_WHOSE}(kg|lbs|m[3³]|cbm)",
        ],
    ),
    "service time": Column(
        "service_minutes",
        [
            f"service{_TIME}?#.*",
            f"({SERVICE}{_TIME}?|stop{_TIME}?|time(at|on|per)(stop|site)|duration)#.*",
            f"service{_TIME}?|({SERVICE}{_TIME}?|stop{_TIME}|duration)(h?hmm(ss)?|m?mss)",
        ],
        TIMES,
    ),
    "service distance": Column(
        "service_km",
        [  # An m alone could be metres or minutes.
            "(?!service#m$)service(dist|distance)?#.*",
            "(?!(svc|onsite)#m$)(svc|onsite|instop|internal|inside)(dist|distance)?#.*",
            "service(dist|distance)",
        ],
        LENGTHS,
    ),
    "lat": Column("lat", ["lat|latitude", f"({_PLACE}|geo|gps|y)?(lat|latitude)[yn]?{_DEGREES}"]),
    "lon": Column(
        "lon",
        ["lon|longitude|lng|long", f"({_PLACE}|geo|gps|x)?(lon|longitude|lng|long)[xe]?{_DEGREES}"],
    ),
    "x": Column("x", ["x", "xcoord(inate)?|coord(inate)?x|pointx|easting"]),
    "y": Column("y", ["y", "ycoord(inate)?|coord(inate)?y|pointy|northing"]),
    "node": Column("node", ["node|nodeid", f"(osm|road|network|nearest)?node{_NUMBER}?"]),
    "window_start": Column("window_start", [f"({_OPENS})#.*", _OPENS], TIMES, zoned=True),
    "window_end": Column("window_end", [f"({_CLOSES})#.*", _CLOSES], TIMES, zoned=True),
    "window": Column(
        "window",
        [f"(?!slot$){_WINDOW}s?|{_OPEN_FOR}hours|openingtimes|hoursofoperation"],
        zoned=True,
    ),
    "release": Column("release", [f"({_READY})#.*", _READY], TIMES, zoned=True),
    "allowed": Column(
        "allowed",
        [
            f"(allowed|permitted|eligible){_VEHICLES}|{_VEHICLES}(allowed|permitted)",
            "allowed|(vehicle|truck)restrictions?|required(vehicle|truck)(type)?",
        ],
    ),
    "excluded": Column("excluded", [f"excluded{_VEHICLES}", "excluded"]),
}

EXTRAS = {
    "date": Column(
        "date", ["(delivery|delivered|service|route)(date|day)", "date", "day|weekday"], zoned=True
    ),
    "kind": Column("kind", ["(stop|location|row)?(type|kind|role)"]),
    "coordinates": Column(
        "coordinates",
        [
            f"{_AXES}|(gps|geo)?coord(inate)?s?({_AXES})?",
            f"(geo(point|code|metry)|geom|gps|wkt|point|(gps|geo)?(position|location))({_AXES})?",
        ],
    ),
    "address": Column("address", [f"(full|street|{_PLACE})?address(line)?1?|adres(se)?", "street"]),
    "vehicle": Column(
        "vehicle",
        [f"(vehicle|van|truck)({_NUMBER}|name)?", f"(route|tour|driver)({_NUMBER}|name)?"],
    ),
    "order": Column(
        "order", [f"(stop|visit|route)?(seq|sequence)({_NUMBER})?|(stop|visit|route)order", "order"]
    ),
}
"""Columns that set no limit. Of several that fit, the first is taken, and none is an error."""
NOTES = ("address", "vehicle", "order")


def load_column(name: str) -> Column:
    """For a load that a vehicle's capacity names, such as "kg" or "pallets"."""
    own = re.escape(key(name)).replace("3", "[3³]")
    spellings = [own, f"{_WHOSE}({_AMOUNT}?(in)?{own}|{own}(in)?({_WEIGHTS}|{_VOLUMES}))"]
    for units, word in ((_WEIGHTS, "(weight|wt|mass)"), (_VOLUMES, "(volume|vol|cube)")):
        if re.fullmatch(units, key(name)):
            spellings += [f"{_WHOSE}{word}(in)?({units})|{_WHOSE}{word}", f"(?=..)({units})"]
    return Column(name, spellings)
