// Draws the plan that _map.py puts in the page. Leaflet takes a string as HTML, so it gets elements.
"use strict";

const MODES = {
  reev: { name: "REEV on its battery", color: "#0173b2" },
  extender: { name: "REEV on its extender", color: "#de8f05", dashArray: "6 5" },
  bev: { name: "BEV", color: "#029e73" },
  cv: { name: "Diesel", color: "#d55e00" },
};
const ZONE = { color: "#029e73", weight: 2, fillOpacity: 0.08 };
const find = (selector) => document.querySelector(selector);
const plan = JSON.parse(find("#plan").textContent);
const placed = plan.leftOut.filter((stop) => stop.place);
// For each id, a function that shows its stop and returns its marker.
const located = new Map();
const inZone = new Set(plan.inZone);
const crowded = plan.ids.length > 500;

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function details(title, subtitle, labels = [], values = []) {
  const row = (...cells) => element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));
  const rows = labels.flatMap((label, at) => (values[at] ? [row(label, values[at])] : []));
  const parts = [element("b", {}, title), element("div", {}, subtitle)];
  return element("div", {}, ...parts, element("table", {}, ...rows));
}

// A stop's dot may hide others at the same place.
function neighbours(stop) {
  const [north, east] = plan.places[stop];
  const here = (place, other) => other !== stop && place[0] === north && place[1] === east;
  const ids = plan.ids.filter((_, other) => here(plan.places[other], other));
  return ids.slice(0, 5).join(", ") + (ids.length > 5 ? ` and ${ids.length - 5} more` : "");
}

function pin(place, className, size, options = {}) {
  const icon = L.divIcon({ className, iconSize: [size, size] });
  return L.marker(place, { icon, keyboard: false, ...options });
}

// Neighbouring legs of one style make one line. Those to and from the depot are faint.
function stretches(route) {
  const path = [0, ...route.tour, 0].map((stop) => plan.places[stop]);
  const found = [];
  const add = (from, to, mode, faint) => {
    const last = found[found.length - 1];
    if (last && last.mode === mode && last.faint === faint) last.points.push(to);
    else found.push({ mode, faint, points: [from, to] });
  };
  path.slice(1).forEach((to, leg) => {
    const faint = !route.tour[leg - 1] || !route.tour[leg];
    const share = route.electric ? route.electric[leg] : 1;
    if (share >= 1) return add(path[leg], to, route.powertrain, faint);
    const turn = path[leg].map((from, axis) => from + share * (to[axis] - from));
    if (share) add(path[leg], turn, route.powertrain, faint);
    add(turn, to, "extender", faint);
  });
  return found;
}

function drawRoute(route, index) {
  const title = `Route ${index + 1}`;
  const subtitle = `${title}, ${route.type}`;
  const lines = stretches(route).map(({ mode, faint, points }) => {
    const opacity = faint ? (crowded ? 0.15 : 0.45) : 0.9;
    const usual = { ...MODES[mode], weight: crowded ? 1.2 : 2, opacity };
    const about = () => details(title, route.type, plan.routeLabels, route.summary);
    return L.polyline(points, { ...usual, usual }).bindTooltip(about, { sticky: true });
  });
  const visit = (at) => {
    const values = [...route.visits[at], neighbours(route.tour[at])];
    return details(plan.ids[route.tour[at]], subtitle, [...plan.visitLabels, "also here"], values);
  };
  const stops = route.tour.flatMap((stop, at) => {
    if (!stop) return []; // a reload
    const mode = route.electric && route.electric[at] < 2 ? "extender" : route.powertrain;
    const style = { radius: crowded ? 2.5 : 4, stroke: false };
    const rim = inZone.has(stop) && !plan.zone.length ? { ...ZONE, stroke: true } : {};
    const fill = { fillColor: MODES[mode].color, fillOpacity: 1 };
    const dot = L.circleMarker(plan.places[stop], { ...style, ...rim, ...fill });
    located.set(plan.ids[stop], () => (show([drawn], true), dot));
    return dot.bindTooltip(() => visit(at));
  });
  const layer = L.featureGroup([...lines, ...stops]);
  const beneath = [...lines];
  if (route.battery) {
    // A ring, through which a stop can be seen. The pointer meets a disc beneath the stops.
    const { after, leg, place } = route.battery;
    const home = !route.tour[leg];
    const when = home ? "on the way home" : `at or on the way to ${plan.ids[route.tour[leg]]}`;
    const about = () => details(`Battery runs out after ${after}`, `${subtitle}, ${when}`);
    const disc = L.circleMarker(place, { radius: 9, stroke: false, fillOpacity: 0 });
    layer.addLayer(disc.bindTooltip(about));
    layer.addLayer(pin(place, "battery", 18, { interactive: false }));
    beneath.unshift(disc);
  }
  const stress = (on) =>
    lines.forEach((line) => line.setStyle(on ? { weight: 4, opacity: 1 } : line.options.usual));
  layer.on({ mouseover: () => stress(true), mouseout: () => stress(false) });

  const box = element("input", { type: "checkbox", onchange: () => show([drawn], box.checked) });
  const hover = { onmouseenter: () => stress(true), onmouseleave: () => stress(false) };
  const trips = route.tour.length - stops.length + 1;
  const inTrips = trips > 1 ? ` in ${trips} trips` : "";
  const count = `${stops.length} stop${stops.length === 1 ? "" : "s"}${inTrips}`;
  const label = element("label", hover, box, ` ${title}, ${count}`);
  const drawn = { type: route.type, layer, beneath, box, label };
  return drawn;
}

function show(chosen, visible) {
  for (const route of chosen) {
    route.box.checked = visible;
    if (!visible) route.layer.remove();
    else route.layer.addTo(map);
  }
  // No disc may cover a stop and no line a disc, or the pointer would not reach it.
  const covering = routes.filter((route) => route.box.checked).flatMap((route) => route.beneath);
  for (const kind of [L.CircleMarker, L.Polyline]) {
    covering.filter((shape) => shape instanceof kind).forEach((shape) => shape.bringToBack());
  }
  for (const { box, members } of types) {
    box.checked = members.every((route) => route.box.checked);
    box.indeterminate = !box.checked && members.some((route) => route.box.checked);
  }
}

function listType(name) {
  const members = routes.filter((route) => route.type === name);
  const box = element("input", { type: "checkbox", onchange: () => show(members, box.checked) });
  const heading = element("label", { className: "type" }, box, ` ${name} (${members.length})`);
  find("#routes").append(heading, ...members.map((route) => route.label));
  return { box, members };
}

function explain() {
  const entry = (symbol, text) => find("#key").append(element("div", {}, symbol, text));
  const used = new Set(plan.routes.flatMap(stretches).map((stretch) => stretch.mode));
  for (const [mode, { name, color, dashArray }] of Object.entries(MODES)) {
    const style = `border-top: 3px ${dashArray ? "dashed" : "solid"} ${color}`;
    if (used.has(mode)) entry(element("span", { className: "line", style }), name);
  }
  const symbol = (className) => element("span", { className });
  if (plan.routes.some((route) => route.battery)) entry(symbol("battery"), "Battery runs out");
  if (plan.zone.length || inZone.size) entry(symbol("zone"), "Zero-emission zone");
  entry(symbol("depot"), "Depot");
  if (placed.length) entry(symbol("left-out"), "Left out");
  document.title = find("h1").textContent = plan.name;
  find("#left-out").hidden = !plan.leftOut.length;
  find("summary").textContent = `Stops left out (${plan.leftOut.length})`;
  find("#left-out").append(...plan.leftOut.map(({ reason }) => element("p", {}, reason)));
}

function addPin(id, place, className, subtitle) {
  const marker = pin(place, className, 12).bindTooltip(() => details(id, subtitle));
  located.set(id, () => marker);
  return marker.addTo(map);
}

// Goes to the stop with this id, or else to the only one whose id contains the text.
function lookUp(text) {
  const ids = [...located.keys()];
  const wanted = text.trim().toLowerCase();
  const same = located.has(text) ? [text] : ids.filter((id) => id.toLowerCase() === wanted);
  const found = same.length ? same : ids.filter((id) => id.toLowerCase().includes(wanted));
  map.eachLayer((layer) => layer.closeTooltip());
  const count = found.length ? `${found.length} ids fit` : "No stop has this id";
  find("#found").textContent = wanted && found.length !== 1 ? count : "";
  if (!wanted || found.length !== 1) return;
  const marker = located.get(found[0])();
  map.setView(marker.getLatLng(), map.getZoom(), { animate: false });
  marker.openTooltip();
}

// Leaflet lets a tooltip run off a narrow map. Moved back in, it goes above or below its place.
function keepInside(tooltip) {
  const node = tooltip.getElement();
  node.style.translate = "";
  const [box, room] = [node, find("#map")].map((one) => one.getBoundingClientRect());
  const shift = (low, high, wanted) =>
    Math.max(room[low] - box[low], Math.min(wanted, room[high] - box[high]));
  const across = shift("left", "right", 0);
  const side = box.top + box.bottom > room.top + room.bottom ? -1 : 1;
  const down = shift("top", "bottom", across && side * (box.height / 2 + 12));
  node.classList.toggle("moved", Boolean(across));
  node.style.translate = `${across}px ${down}px`;
}

const map = L.map("map", {
  crs: plan.geographic ? L.CRS.EPSG3857 : L.CRS.Simple,
  renderer: L.canvas({ tolerance: 2 }),
  minZoom: plan.geographic ? 0 : -20,
  maxZoom: 22,
  zoomSnap: 0.25,
  trackResize: false,
  scrollWheelZoom: window === window.top,
});
// Inside a notebook, the wheel scrolls the page until the map is clicked.
map.once("mousedown", () => map.scrollWheelZoom.enable());
const everything = [...plan.places, ...placed.map((stop) => stop.place)];
const fit = () => map.fitBounds(everything, { padding: [25, 25], animate: false });
fit();
// A frame that loads off the screen has no size until it is scrolled to, and gets no resize event.
let untouched = true;
for (const kind of ["pointerdown", "keydown"]) {
  document.addEventListener(kind, () => (untouched = false), { capture: true, passive: true });
}
map.on("zoomanim", () => (untouched = false));
new ResizeObserver(() => {
  const before = map.getSize();
  map.invalidateSize({ animate: false });
  if (!before.equals(map.getSize()) && (untouched || !before.x || !before.y)) fit();
}).observe(find("#map"));
map.on("tooltipopen", ({ tooltip }) => keepInside(tooltip));
const round = plan.zone.length ? " Diesel goes round the zone." : "";
map.attributionControl.setPrefix(`Leaflet. Lines join stops directly, and are not roads.${round}`);
const imperial = plan.unit === "mi";
if (plan.unit) L.control.scale({ imperial, metric: !imperial, position: "topright" }).addTo(map);

if (plan.zone.length) L.polygon(plan.zone, { ...ZONE, interactive: false }).addTo(map);
const routes = plan.routes.map(drawRoute);
const types = [...new Set(routes.map((route) => route.type))].map(listType);
show(routes, true);
addPin(plan.ids[0], plan.places[0], "depot", "Depot").setZIndexOffset(1e4);
placed.forEach(({ id, place, reason }) => addPin(id, place, "left-out", `Left out: ${reason}`));
find("#show").onclick = () => show(routes, true);
find("#hide").onclick = () => show(routes, false);
find("#stop").oninput = (event) => lookUp(event.target.value);
explain();
