import html
import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from paper_types import like_papers

from reevrp import Fleet, InputError, Instance, Plan, Route, check, solve

MILE = 1609.34
MARKUP = "</script><img src=x onerror='window.ran=1'> &amp; /* plan */"
HELPERS = """
const pause = () => new Promise((go) => setTimeout(go, 400));
const tip = () => [...document.querySelectorAll(".leaflet-tooltip")].pop()?.innerText;
async function hover(place) {
  const at = map.latLngToContainerPoint(place), where = {clientX: at.x, clientY: at.y};
  map.eachLayer((layer) => layer.closeTooltip());
  document.querySelectorAll(".leaflet-tooltip").forEach((old) => old.remove());
  const target = document.elementFromPoint(at.x, at.y);
  const kind = target.tagName === "CANVAS" ? "mousemove" : "mouseover";
  target.dispatchEvent(new MouseEvent(kind, {bubbles: true, ...where}));
  await pause();
  return tip() ?? null;
}
"""


@pytest.fixture
def browse(tmp_path):
    """Opens a plan's exported page, runs a script in it, and gives what the script returns."""
    names = ("chromium", "chromium-browser", "google-chrome")
    browser = next(filter(None, map(shutil.which, names)), None)
    if browser is None:
        pytest.skip("the map was not tested in a browser, as Chromium is not installed")

    def run(plan, script):
        page = tmp_path / "map.html"
        plan.export(page)
        probe = f"""<script>{HELPERS} (async () => {{ {script} }})().catch(String).then((found) =>
            document.body.replaceChildren(element("output", {{}}, JSON.stringify(found))))
            </script>"""
        page.write_text(page.read_text("utf-8") + probe, "utf-8")
        flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage"]
        flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        flags += [f"--user-data-dir={tmp_path / 'profile'}", "--window-size=1100,800"]
        flags += ["--virtual-time-budget=20000", "--dump-dom", page.as_uri()]
        dom = subprocess.run([browser, *flags], capture_output=True, check=True, timeout=300).stdout
        return json.loads(html.unescape(re.search("<output>(.*)</output>", dom.decode())[1]))

    return run


def planned(instance, *routes):
    return Plan(instance=instance, status="feasible", routes=routes, cost=check(instance, routes))


def contents(plan):
    return json.loads(re.search('id="plan">(.*?)</script>', plan.map().page)[1])


@pytest.mark.parametrize(
    ("ev_range", "inside", "east"), [(33, 0, 7), (15, 0, 15), (12, 4, 10), (0, 0, 0), (40, 0, None)]
)
def test_the_battery_runs_out_where_the_range_is_used_up(line, ev_range, inside, east):
    # The REEV drives 20 miles east and back. Miles driven inside a stop are spent at that stop.
    line = line.replace(ev_range=ev_range)
    line.service_distance = np.array([0, inside * MILE, 0, 0, 0])
    plan = planned(line, Route("reev", ("a", "b")), Route("cv", ("c", "d")))
    reev, cv = (route["battery"] for route in contents(plan)["routes"])
    assert cv is None
    assert (reev and reev["place"]) == (None if east is None else pytest.approx([0, east * MILE]))


def test_a_map_needs_routes_and_a_place_for_every_stop(line, tmp_path):
    with pytest.raises(InputError, match="no routes to map: stop"):
        solve(line.replace(capacity=1), iterations=1).map()
    plan = planned(line, Route("reev", ("a", "b")), Route("cv", ("c", "d")))
    line.coordinates[2, 1] = np.nan
    with pytest.raises(InputError, match="cannot map 'b'"):
        plan.map()
    line.coordinates = None
    with pytest.raises(InputError, match="line has no coordinates"):
        plan.export(tmp_path / "map.html")
    assert not list(tmp_path.iterdir())


def test_a_notebook_shows_the_exported_page_in_a_frame(line, tmp_path):
    line.name = MARKUP
    plan = planned(line, Route("reev", ("a", "b")), Route("cv", ("c", "d")))
    plan.export(tmp_path / "map.html")
    frame = plan.map()._repr_html_()
    page = html.unescape(re.fullmatch('<iframe [^<>]* srcdoc="([^"]*)">[^<>]*</iframe>', frame)[1])
    assert page == (tmp_path / "map.html").read_text("utf-8") and len(frame) < 250_000


def test_a_user_hovers_hides_and_zooms_and_text_stays_text(line, browse):
    line.ids, line.name = ("depot", MARKUP, "007", "c", "d"), MARKUP
    line.coordinates[4] = line.coordinates[3]
    types = [like_papers(MARKUP, "reev", ev_range=33), like_papers("truck", "cv")]
    routes = Route("reev", (MARKUP, "007")), Route("cv", ("c", "d"))
    seen = browse(
        planned(line.replace(fleet=Fleet(types=types)), *routes),
        """
        const seen = {first: await hover(plan.places[1]), second: await hover(plan.places[2])};
        seen.battery = await hover([0, 7 * 1609.34]);
        seen.panel = find("aside").innerText;
        find("label:not(.type)").click();
        seen.hidden = [await hover(plan.places[1]), find("#map .battery")];
        seen.other = await hover(plan.places[3]);
        find("#show").click();
        seen.again = await hover(plan.places[2]);
        const zoom = map.getZoom(), east = map.getCenter().lng;
        map._zoomAnimated = map.options.zoomAnimation = false;  // virtual time draws no frames
        find(".leaflet-control-zoom-in").click();
        map.panBy([200, 0], {animate: false});
        seen.moved = [map.getZoom() - zoom, map.getCenter().lng > east];
        seen.fetched = performance.getEntriesByType("resource").length;
        return {...seen, injected: Boolean(window.ran || document.images.length)};
        """,
    )
    assert seen["first"].startswith(f"{MARKUP}\nRoute 1, {MARKUP}")
    assert seen["second"].startswith("007\n") and re.search(r"miles\s+20\b", seen["second"])
    assert seen["battery"].startswith("Battery runs out after 33 mi")
    assert seen["panel"].count(MARKUP) == 2 and not seen["injected"] and not seen["fetched"]
    assert seen["hidden"] == [None, None] and seen["other"].startswith("d\nRoute 2, truck")
    assert re.search(r"also here\s+c$", seen["other"].strip())
    assert seen["again"] == seen["second"] and seen["moved"] == [1, True]


def test_4000_stops_across_the_date_line_are_drawn_on_one_canvas(browse):
    east, north = np.divmod(np.arange(4001), 50)
    degrees = np.column_stack([(east / 200 + 359.8) % 360 - 180, north / 200 - 17])
    apart = np.broadcast_to(1000.0, (4001, 4001))
    instance = Instance(
        distance=apart,
        time=apart / 10,
        demand=1,
        fleet=Fleet(evs=20),
        coordinates=degrees,
        geographic=True,
    )
    tours = [instance.ids[first : first + 100] for first in range(1, 4001, 100)]
    plan = planned(instance, *(Route("reev" if n % 2 else "cv", t) for n, t in enumerate(tours)))
    seen = browse(
        plan,
        """
        const count = (selector) => document.querySelectorAll(selector).length;
        const seen = {nodes: count("#map *"), batteries: count("#map .battery")};
        seen.width = map.getBounds().getEast() - map.getBounds().getWest();
        seen.stop = await hover(plan.places[3210]);
        find("#hide").click();
        return {...seen, hidden: await hover(plan.places[3210])};
        """,
    )
    assert seen["nodes"] < 100 and seen["batteries"] == 20 and seen["width"] < 1
    assert seen["stop"].startswith("3210\nRoute 33, CV") and seen["hidden"] is None
    assert len(plan.map().page) < 1e6


@pytest.fixture
def phone(browser, tmp_path):
    def show(plan, **options):
        plan.export(tmp_path / "map.html")
        page = browser.new_page(viewport={"width": 390, "height": 700}, **options)
        page.goto((tmp_path / "map.html").as_uri())
        return page

    return show


def tooltip_at(page, place):
    at = page.evaluate("(place) => map.latLngToContainerPoint(place)", place)
    page.mouse.move(at["x"], at["y"])
    page.wait_for_timeout(400)
    return page.locator(".leaflet-tooltip").last


def test_on_a_phone_the_map_is_as_wide_as_the_screen_and_holds_its_tooltips(line, phone):
    page = phone(planned(line, Route("reev", ("a", "b")), Route("cv", ("c", "d"))))
    room = page.locator("#map").bounding_box()
    assert room["width"] == 390 and room["height"] > 450
    for stop, place in zip(line.ids[1:], line.coordinates[1:, ::-1].tolist(), strict=True):
        tooltip = tooltip_at(page, place)
        box = tooltip.bounding_box()
        assert tooltip.inner_text().startswith(stop)
        assert box["x"] > -1 and box["x"] + box["width"] < 391
        assert box["y"] + box["height"] < room["height"] + 1
    assert not page.locator(".leaflet-control-scale").count()  # x and y are in unknown units


def test_a_stop_is_reached_through_the_batterys_ring(line, phone):
    page = phone(planned(line.replace(ev_range=10.1), *solve(line, iterations=50).routes))
    assert tooltip_at(page, [0, 10 * MILE]).inner_text().startswith("a\n")


def test_a_stop_is_found_by_its_id_even_if_it_is_hidden_or_left_out(line, phone):
    line.ids = ("depot", "Inn 1", "Far", "Inn 2", "d")
    page = phone(solve(line.replace(shift_hours=0.8), iterations=50, leave_out=True))
    assert page.locator("#map .left-out").count() == 1
    page.click("#hide")
    for typed, shown in (("inn 2", "Inn 2\nRoute"), ("Fa", "Far\nLeft out: stop 'Far' takes")):
        page.fill("#stop", typed)
        assert page.locator(".leaflet-tooltip").last.inner_text().startswith(shown)
    for typed, said in (("Inn", "2 ids fit"), ("x", "No stop has this id")):
        page.fill("#stop", typed)
        assert page.inner_text("#found") == said


def test_without_scripts_the_page_says_what_to_do(line, phone):
    page = phone(solve(line, iterations=50), java_script_enabled=False)
    assert "Trust HTML" in page.inner_text("body") and not page.is_visible("aside")


def test_on_a_phone_a_tooltip_leaves_the_stop_that_was_found_in_sight(line, phone):
    page = phone(solve(line.replace(shift_hours=0.8), iterations=50, leave_out=True))
    page.fill("#stop", "b")
    tip = page.locator(".leaflet-tooltip").last.bounding_box()
    stop = page.locator("#map .left-out").bounding_box()
    assert tip["width"] > 195
    assert tip["y"] >= stop["y"] + stop["height"] or tip["y"] + tip["height"] <= stop["y"]
