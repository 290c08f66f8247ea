// The table of figures, and each figure against frequency.

const PEAKS = ["gain_dbi", "directivity_dbi", "directivity_high_dbi"]; // the best first

function showFigures(row) {
  const tile = ([label, value, note]) => {
    const card = element("div", `${label} `, "card");
    card.append(element("b", value), " ", element("small", note));
    return card;
  };
  byId("tiles").replaceChildren(...row.tiles.map(tile));
  const half = Math.ceil(row.table.length / 2);
  const cells = ([key, label, value, other]) => [label + (row.assumed[key] ? " *" : ""), value, ...(row.other ? [other] : [])];
  const header = row.other && ["Figure", "Found", DATA.reference];
  byId("figures").replaceChildren(...[row.table.slice(0, half), row.table.slice(half)].map((figures) => makeTable(header, figures.map(cells))));
  const labels = Object.fromEntries([...DATA.figures, ...row.table]);
  const list = (id, start, reasons) => {
    const names = (reason) => Object.keys(reasons).filter((key) => reasons[key] === reason).map((key) => labels[key]).join(" · ");
    byId(id).replaceChildren(...[...new Set(Object.values(reasons))].map((reason) => element("li", `${start} ${names(reason)} (${reason})`)));
  };
  list("assumed", "*", row.assumed);
  list("omitted", "Left out:", row.omitted);
  byId("uncertainty").hidden = !row.estimate.length;
  byId("estimate").textContent = row.estimate.join(" ");
  byId("budget-note").hidden = !row.budget.length;
  byId("budget").replaceChildren(makeTable(row.budget[0], row.budget.slice(1)));
}

function offerFigures() {
  const numeric = ([key]) => DATA.rows.some((row) => typeof row[key] === "number" || Array.isArray(row[key]));
  const figures = DATA.figures.filter(numeric), keys = figures.map(([key]) => key);
  const wanted = [PEAKS, ["beamwidth_1_deg"], ["sidelobe_db", "cross_polar_db"], ["max_error_db", "reference_error_db", "estimated_error_db", "cross_polar_db"]];
  offer(byId("beam-which"), figures.filter(([key]) => key !== "phase_centre_m"), keys.includes("pointing_error_deg") ? "pointing_error_deg" : "sidelobe_db");
  wanted.forEach((choices, n) => offer(byId(`figure-${n + 1}`), figures, choices.find((key) => keys.includes(key)) ?? keys[n]));
}

function drawBand(number, rows, frequency) {
  const [key, label, unit] = DATA.figures.find(([each]) => each === byId(`figure-${number}`).value);
  const x = rows.map((row) => row.frequency_hz / 1e9), marker = { size: x.length > 60 ? 2 : 5 };
  const curve = (name, y, color, dash) => ({ name, x, y, marker, mode: "lines+markers", line: { color, dash, width: 1.5 } });
  const colours = [COLOURS.first, COLOURS.second, COLOURS.mask];
  const curves = rows.some((row) => Array.isArray(row[key]))
    ? [..."xyz"].map((name, n) => curve(name, rows.map((row) => row[key]?.[n] ?? null), colours[n]))
    : [curve(label, rows.map((row) => row[key]), COLOURS.first)];
  const theirs = rows.map((row) => row.other?.[key] ?? null);
  if (theirs.some((value) => typeof value === "number")) curves.push(curve(DATA.reference, theirs, COLOURS.reference, "dash"));
  const ends = [0, 1].map((side) => rows.map((row) => row.intervals[key]?.[side] ?? null)), ribbon = outlineBand(x, ...ends);
  if (ribbon.x.length) curves.push({ ...ribbon, ...bandStyle(COLOURS.first), name: "95 % interval" });
  const now = { type: "line", x0: frequency / 1e9, x1: frequency / 1e9, yref: "paper", y0: 0, y1: 1, line: { color: "#999", width: 1, dash: "dot" } };
  draw(`band-${number}`, curves, { xaxis: { title: "Frequency (GHz)" }, yaxis: { title: `${label} (${unit})`, hoverformat: ".4~g" }, shapes: [now], hovermode: "x unified", showlegend: curves.length > 1 });
}
