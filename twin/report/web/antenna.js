// The report's controls, and which plots each one redraws.

const DATA = JSON.parse(byId("data").textContent);
const rowOf = (component) => DATA.components.findIndex(([key]) => key === component);
const chosenRow = () => DATA.rows[byId("frequency").value];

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
      if (!view.cuts.length) byId(`row-${n}`).hidden = true;
      if (!view.cuts.length) continue;
      // The first two cuts pass through the peak, wherever that is. Any other is kept by its name.
      const menu = byId(`which-${n}`), place = menu.selectedIndex, before = menu.selectedOptions[0]?.text;
      const same = place < 2 ? place : view.cuts.findIndex((cut) => cut.name === before);
      menu.replaceChildren(...view.cuts.map((cut, value) => new Option(cut.name, value)));
      menu.value = same >= 0 && same < view.cuts.length ? same : n - 1;
      byId(`row-${n}`).hidden = view.cuts.length < n;
      if (view.cuts.length >= n) drawCut(n, view.cuts[menu.value], shown);
    }
    if (!view.cuts.length) return;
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
  spectra(view) {
    for (const id of ["spectrum", "mars", "gate"]) {
      byId(id).parentElement.hidden = !view.spectra[id]?.curves.length;
      if (view.spectra[id]?.curves.length) drawSpectrum(id, view.spectra[id]);
    }
  },
  solid(view, shown) {
    byId("solid-figure").hidden = !view.solid;
    if (view.solid) drawSolid(view.solid, shown);
  },
  figures() {
    const chosen = chosenRow(), rows = DATA.rows.filter((row) => row.beam === chosen.beam);
    byId("figures-at").textContent = byId("budget-at").textContent = chosen.label + (chosen.beam === null ? "" : `, beam ${chosen.beam}`);
    showFigures(chosen);
    byId("band").hidden = rows.length < 2;
    if (rows.length > 1) for (const n of [1, 2, 3, 4]) drawBand(n, rows, chosen.frequency_hz);
  },
  beams() {
    const chosen = chosenRow();
    if (chosen.beam === null) return;
    drawBeams("beam-gain", PEAKS.find((key) => chosen[key] !== null) ?? PEAKS[0], chosen);
    drawBeams("beam-figure", byId("beam-which").value, chosen);
    byId("coverage-at").textContent = chosen.label;
    byId("covered").hidden = !DATA.coverage[chosen.label];
    if (DATA.coverage[chosen.label]) drawCoverage(DATA.coverage[chosen.label]);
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

// What is left of a view whose patterns are not in the page.
const UNDRAWN = { cuts: [], near: [], spectra: {}, peak: null };

function redraw(parts) {
  const view = DATA.views[byId("frequency").value] ?? UNDRAWN;
  byId("undrawn").hidden = view !== UNDRAWN;
  for (const part of parts) PARTS[part](view, wishes(view));
}

function mapTheBasis() {
  const [first, second] = DATA.bases[byId("basis").value];
  byId("mapped").value = chosenRow().hand === "left" && second === "left" ? second : first;
}

// The chosen beam's frequencies, keeping this one.
function offerFrequencies(frequency) {
  const own = DATA.rows.flatMap((row, n) => (String(row.beam ?? "") === byId("beam").value ? [n] : []));
  const name = (n) => [n, DATA.rows[n].label + (n in DATA.views ? "" : " (figures only)")];
  offer(byId("frequency"), own.map(name), own.find((n) => DATA.rows[n].frequency_hz === frequency));
}

function start() {
  const first = DATA.rows[DATA.first], hasBeams = first.beam !== null;
  offer(byId("beam"), DATA.beams, first.beam);
  offerFrequencies(first.frequency_hz);
  byId("beam-choice").hidden = byId("beams").hidden = !hasBeams;
  byId("beam").addEventListener("change", () => offerFrequencies(chosenRow().frequency_hz));
  const view = DATA.views[DATA.first], phased = view.basis !== "total";
  if (phased && view.lacks) {
    for (const option of document.querySelectorAll("#basis [value=spherical], #basis [value=circular], #quantity [value=axial]")) option.remove();
    byId("basis").options[0].text = "Co-polar";
  }
  byId("basis").value = view.basis;
  byId("basis").disabled = byId("quantity").disabled = !phased;
  byId("scale").value = view.peak === null ? "relative" : "dbi";
  byId("scale").disabled = Object.values(DATA.views).every((each) => each.peak === null);
  offer(byId("mapped"), DATA.components.slice(0, view.lacks ? 1 + phased : undefined));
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
  for (const id of hasBeams ? ["beam-gain", "beam-figure"] : []) {
    byId(id).on("plotly_click", ({ points: [{ customdata }] }) => {
      Object.assign(byId("beam"), { value: customdata }).dispatchEvent(new Event("change"));
    });
  }
}

start();
