"""The columns of a table of stops, and the headings that they go by."""

from reevrp.io.tables._cells import LENGTHS, TIMES, key
from reevrp.io.tables._headings import Column
from reevrp.io.tables._sheet import INDEX

_PLACE = "(stop|customer|cust|client|location|site|delivery|dropoff|address)"
_NUMBER = "(id|no|nr|num|number|code|ref)"
_COUNT = "(n|no|nr|num|number|total|sum)?(of)?"
_ITEMS = "(packages?|parcels?|pkgs?|pieces|pcs)"
_DEGREES = "(in)?(deg|degrees|dd|decimal|decimaldegrees|wgs84)?"
_SERVICE = "(service|svc|dwell|unload|unloading|handling|onsite)"
_TIME = "(time|duration)"
_WINDOW = f"({_PLACE}|service|requested|promised)?(time)?(window|tw|slot)"
_EVENT = "(time|arrival|delivery|start|service)?(time)?"
_OPENS = (
    f"{_WINDOW}(start|begin|from|open|opens|early|earliest)(time|utc|timeutc)?|earliest{_EVENT}"
    "|(open|opens|opening)(time|at|from)?|readytime|notbefore|deliver(y)?(after|from)"
)
_CLOSES = (
    f"{_WINDOW}(end|to|until|close|closes|late|latest)(time|utc|timeutc)?|latest{_EVENT}"
    "|(close|closes|closing)(time|at)?|duetime|notafter|deadline|deliver(y)?(before|by|until)"
)
_CLOCK = r"\d:\d\d|\d ?[ap]\.?m|^\d\d?(\.\d\d)? ?[-–] ?\d\d?(\.\d\d)?$"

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
        ],
    ),
    "load": Column(
        "load",
        [
            "(total|package|parcel|gross)?(load|volume|vol|cube|weight|mass|pallets)(in)?"
            "(kg|g|t|lbs?|l|litres|liters|[cd]?m[3³]|ft[3³]|cbm|cuft)?|kg|lbs|m[3³]|cbm"
        ],
    ),
    "service time": Column(
        "service_minutes",
        [
            f"service{_TIME}?",
            f"{_SERVICE}{_TIME}?|stop{_TIME}?|time(at|on|per)(stop|site)|duration",
        ],
        TIMES,
        unitless=f"service{_TIME}?",
        alike=f"{_SERVICE}(?!dist|km|mi$|mile|date|day|level|type|area|code|zone|id|start|end)"
        "|duration|minutes|seconds|((?<!ad)min|sec|hour|hr)s?$|(stop|drop|wait|visit|serv).*time"
        "|time(at|on|per)|^time[sh]?$",
        unlike="^(?!serv).*(travel|driv|window|start|open|close|ready|due|arriv|depart|earl|late)",
    ),
    "service distance": Column(
        "service_km",
        ["service(dist|distance)?", "(svc|onsite|instop|internal|inside)(dist|distance)?"],
        LENGTHS,
        unitless="service(dist|distance)",
        alike="(serv|svc|onsite|inside|instop).*(dist|km|mi$|mile|met(er|re))|dist.*(at|in)stop",
        unlike="^(service|svc|onsite)m$",  # metres or minutes
    ),
    "lat": Column(
        "lat",
        ["lat|latitude", f"({_PLACE}|geo|gps|y)?(lat|latitude)[yn]?{_DEGREES}"],
        alike="^lat(?!e)|(?<!f)lat$|latit",
    ),
    "lon": Column(
        "lon",
        ["lon|longitude|lng|long", f"({_PLACE}|geo|gps|x)?(lon|longitude|lng|long)[xe]?{_DEGREES}"],
        alike="^lon|(?<!gal)lon$|lng|longit",
    ),
    "x": Column("x", ["x", "xcoord(inate)?|coord(inate)?x|pointx|easting"]),
    "y": Column("y", ["y", "ycoord(inate)?|coord(inate)?y|pointy|northing"]),
    "node": Column("node", ["node|nodeid", f"(osm|road|network|nearest)?node{_NUMBER}?"]),
    "window_start": Column(
        "window_start",
        [_OPENS],
        TIMES,
        unitless=_OPENS,
        alike="(window|slot|^tw).*(start|begin|from|open)|earliest"
        "|^(time)?(from|start|begin|ready|after|early)(time)?$",
        holds=_CLOCK,
    ),
    "window_end": Column(
        "window_end",
        [_CLOSES],
        TIMES,
        unitless=_CLOSES,
        alike="(window|slot|^tw).*(end|to|until|close)|latest"
        "|^(time)?(to|end|until|due|before|late)(time)?$",
        holds=_CLOCK,
    ),
    "window": Column(
        "window",
        [f"(?!slot$){_WINDOW}s?|(opening|business|delivery|receiving)hours"],
        alike="window|slot|appointment|^(hours|deliverytimes?|times?)$",
        unlike="start|begin|from|end|close|until|opens?$|to$",
        holds=_CLOCK,
    ),
}
WINDOWS = ("window_start", "window_end", "window")

DATE = Column("date", ["(delivery|delivered|service|route)(date|day)", "date", "day|weekday"])
DEPOT = Column("depot", [f"(depot|station|hub|warehouse)({_NUMBER}|name)?"])
"""These two tell which rows belong together."""
