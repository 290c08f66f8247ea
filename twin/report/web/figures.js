// The table of figures, and each figure against frequency.

const PEAKS = ["gain_dbi", "directivity_dbi", "directivity_high_dbi"]; // the best first

function showFigures(row) {
  const half = Math.ceil(row.table.length / 2);
  const tables = [row.table.slice(0, half), row.table.slice(half)].map((figures) => {
    const table = document.createElement("table");
    const line = (cells, kind = "td") => table.insertRow().append(...cells.map((textContent) => Object.assign(document.createElement(kind), { textContent })));
    if (row.other) line(["", "", figures.some(([, , , other]) => other) ? DATA.reference : "\u00a0"], "th");
    for (const [key, label, value, other] of figures) line([label + (row.assumed[key] ? " *" : ""), value, ...(row.other ? [other] : [])]);
    return table;
  });
  byId("figures").replaceChildren(...tables);
  const grouped = (reasons) =>
    [...new Set(Object.values(reasons))].map((reason) => `${DATA.figures.filter(([key]) => reasons[key] === reason).map(([, label]) => label).join(" · ")} (${reason})`);
  const isListed = (key) => key in row.unbounded || key in row.intervals;
  const omitted = Object.fromEntries(Object.entries(row.omitted).filter(([key]) => !isListed(key)));
  const item = (textContent) => Object.assign(document.createElement("li"), { textContent });
  byId("omitted").replaceChildren(...grouped(row.assumed).map((text) => item(`* ${text}`)), ...grouped(omitted).map((text) => item(`Left out: ${text}`)));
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
