// The report's controls, and which plots each one redraws.

const DATA = JSON.parse(byId("data").textContent);
const rowOf = (component) => DATA.components.findIndex(([key]) => key === component);
const beamOf = (view) => DATA.rows[view.row].beam;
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
    if (shown.quantity === "level" && view.cuts[0]?.band) byId("basis-note").append(" Each curve's band holds the true level with 95 % probability.");
    if (shown.quantity === "axial" && !view.lacks) byId("basis-note").append(" The axial ratio is not drawn where the polarisation is linear.");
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
    byId("figures-at").textContent = view.label + (beamOf(view) === null ? "" : `, beam ${beamOf(view)}`);
    showFigures(DATA.rows[view.row]);
    const chosen = DATA.rows[view.row], rows = DATA.rows.filter((row) => row.beam === chosen.beam);
    byId("band").hidden = rows.length < 2;
    if (rows.length > 1) for (const n of [1, 2, 3, 4]) drawBand(n, rows, chosen.frequency_hz);
  },
  beams(view) {
    const chosen = DATA.rows[view.row];
    if (chosen.beam === null) return;
    drawBeams("beam-gain", PEAKS.find((key) => chosen[key] !== null) ?? PEAKS[0], chosen);
    drawBeams("beam-figure", byId("beam-which").value, chosen);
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

// The chosen beam's frequencies, keeping the one with this label if it can.
function offerFrequencies(label) {
  const own = DATA.views.flatMap((view, n) => (String(beamOf(view)) === byId("beam").value ? [[n, view.label]] : []));
  offer(byId("frequency"), own, own.find(([, text]) => text === label)?.[0]);
}

function start() {
  const beams = [...new Set(DATA.views.map(beamOf))], first = DATA.views[DATA.first];
  offer(byId("beam"), beams.map((beam) => [String(beam), beam]), String(beamOf(first)));
  offerFrequencies(first.label);
  byId("beam-choice").hidden = byId("beams").hidden = beams[0] === null;
  byId("covered").hidden = !DATA.coverage;
  byId("beam").addEventListener("change", () => offerFrequencies(current().label));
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
    beam: everything, "beam-which": ["beams"], frequency: everything, range: everything, scale: ["cuts", "map", "solid"], basis: ["cuts", "map"],
    quantity: ["cuts"], "which-1": ["cuts"], "which-2": ["cuts"], mapped: ["map"], channel: ["near"],
    component: ["hologram"], depth: ["hologram"], "depth-slider": ["hologram"],
    ...Object.fromEntries([1, 2, 3, 4].map((n) => [`figure-${n}`, ["figures"]])),
  };
  for (const [id, parts] of Object.entries(redrawn)) byId(id).addEventListener("change", () => redraw(parts));
  redraw(everything);
  if (DATA.coverage) drawCoverage(DATA.coverage);
  for (const id of beams[0] === null ? [] : ["beam-gain", "beam-figure"]) {
    byId(id).on("plotly_click", ({ points: [{ customdata }] }) => {
      if (beams.includes(customdata)) Object.assign(byId("beam"), { value: customdata }).dispatchEvent(new Event("change"));
    });
  }
}

start();
