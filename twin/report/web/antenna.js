// The report's controls, and which plots each one redraws.

const DATA = JSON.parse(byId("data").textContent);
const rowOf = (component) => DATA.components.findIndex(([key]) => key === component);
const current = () => DATA.views[byId("frequency").value];

// How the reader wants levels to be shown.
function wishes(view) {
  const absolute = byId("scale").value === "dbi" && view.peak !== null, [theirs, peak] = view.referencePeak ?? [null, null];
  const aside = absolute && theirs !== view.measure ? ` (${theirs ? theirs.toLowerCase() : "at the same peak"})` : "";
  return {
    components: DATA.bases[byId("basis").value],
    quantity: byId("quantity").value,
    range: +byId("range").value,
    circular: view.basis === "circular",
    unit: absolute ? "dBi" : "dB",
    title: absolute ? `${view.measure} (dBi)` : "Level (dB from the peak)",
    offset: absolute ? view.peak : 0,
    referenceOffset: absolute ? (peak ?? view.peak) : 0,
    referenceName: DATA.reference + aside,
    estimate: DATA.rows[view.row].estimated_error_db,
  };
}

const PARTS = {
  cuts(view, shown) {
    for (const n of [1, 2]) {
      const menu = byId(`which-${n}`), before = menu.selectedOptions[0]?.text;
      const same = view.cuts.findIndex((cut) => cut.name === before), place = menu.selectedIndex;
      menu.replaceChildren(...view.cuts.map((cut, value) => new Option(cut.name, value)));
      menu.value = same >= 0 && !before.includes("peak") ? same : place >= 0 && place < view.cuts.length ? place : n - 1;
      byId(`row-${n}`).hidden = view.cuts.length < n;
      if (view.cuts.length >= n) drawCut(n, view.cuts[menu.value], shown);
    }
    const [side, up, forward] = view.axes;
    byId("basis-note").textContent = {
      ludwig3: `Ludwig's third definition about ${forward}, with the co-polar direction ${view.coPolar}° from ${side} towards ${up}.`,
      circular: "The hands are the IEEE's, as the antenna sends them.",
    }[byId("basis").value] ?? "";
    if (view.lacks) byId("basis-note").append(` Other components are not shown, since ${view.lacks}.`);
  },
  map(view, shown) {
    byId("everywhere").hidden = !view.map;
    if (view.map) drawMap(view.map, shown);
  },
  solid(view, shown) {
    byId("solid-figure").hidden = !view.solid;
    if (view.solid) drawSolid(view.solid, shown);
  },
  figures(view) {
    byId("figures-at").textContent = view.label;
    showFigures(DATA.rows[view.row]);
    byId("band").hidden = DATA.rows.length < 2;
    if (DATA.rows.length > 1) for (const n of [1, 2, 3, 4]) drawBand(n, DATA.rows[view.row].frequency_hz);
  },
  near(view, shown) {
    byId("near").hidden = !view.near.length;
    offer(byId("channel"), view.near.map((panel, n) => [n, panel.title]), view.near.findIndex((panel) => panel.shown));
    if (view.near.length) drawNearField(view.near[byId("channel").value], shown);
  },
  hologram(view, shown) {
    byId("aperture").hidden = !view.hologram;
    if (view.hologram) drawHologram(view.hologram, shown);
  },
};

function redraw(parts) {
  for (const part of parts) PARTS[part](current(), wishes(current()));
}

function mapTheBasis() {
  const [first, second] = DATA.bases[byId("basis").value];
  byId("mapped").value = DATA.rows[current().row].hand === "left" && second === "left" ? second : first;
}

function start() {
  offer(byId("frequency"), DATA.views.map((view, n) => [n, view.label]), DATA.first);
  const view = current(), phased = view.basis !== "total";
  byId("basis").value = view.basis;
  byId("basis").disabled = byId("quantity").disabled = !phased;
  byId("scale").value = view.peak === null ? "relative" : "dbi";
  byId("scale").disabled = DATA.views.every((each) => each.peak === null);
  offer(byId("mapped"), phased ? DATA.components : DATA.components.slice(0, 1));
  mapTheBasis();
  offerFigures();

  byId("basis").addEventListener("change", mapTheBasis);
  byId("depth-slider").addEventListener("change", (event) => (byId("depth").value = (+event.target.value).toFixed(1)));
  const everything = Object.keys(PARTS);
  const redrawn = {
    frequency: everything, range: everything, scale: ["cuts", "map", "solid"], basis: ["cuts", "map"],
    quantity: ["cuts"], "which-1": ["cuts"], "which-2": ["cuts"], mapped: ["map"], channel: ["near"],
    component: ["hologram"], depth: ["hologram"], "depth-slider": ["hologram"],
    ...Object.fromEntries([1, 2, 3, 4].map((n) => [`figure-${n}`, ["figures"]])),
  };
  for (const [id, parts] of Object.entries(redrawn)) byId(id).addEventListener("change", () => redraw(parts));
  redraw(everything);
}

start();
