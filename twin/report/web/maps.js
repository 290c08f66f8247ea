// The far field's map, and the near field.

function drawMap(map, shown) {
  const row = rowOf(byId("mapped").value), axial = row === DATA.components.length - 1;
  const x = unpack(map.x), y = unpack(map.y), offset = axial ? 0 : shown.offset;
  const values = shifted(unpack(map.levels)[row], offset), invalid = unpack(map.valid).map((line) => line.map((good) => (good ? null : 1)));
  const style = axial
    ? { name: "Axial ratio", unit: "dB", low: 0, high: shown.circular ? 20 : shown.range, colours: VIRIDIS.toReversed() }
    : { name: DATA.components[row][1], unit: shown.unit, low: offset - shown.range, high: offset, colours: VIRIDIS };
  const contour = (level) => ({
    type: "contour", x, y, z: values, showscale: false, hoverinfo: "skip", autocontour: false, line: { color: "#ffffff", width: 0.8 },
    contours: { coloring: "none", start: offset + level, end: offset + level, size: 1, showlabels: level === -10, labelformat: ".0f", labelfont: { size: 11, color: "#ffffff" } },
  });
  const grey = "rgba(200,200,200,0.72)";
  const veil = { type: "heatmap", x, y, z: invalid, showscale: false, colorscale: [[0, grey], [1, grey]], hoverinfo: "skip" };
  const levels = axial ? [3, 6] : [-3, -10, -20].filter((level) => level > -shown.range);
  byId("contours").textContent = `The white contours are at ${levels.join(", ").replaceAll("-", "−")} dB${axial ? "" : " from the peak"}.`;
  drawField("map", { x, y, values, labels: map.labels, toScale: map.toScale }, style, [...levels.map(contour), veil]);
  byId("map").rows = () => [
    [...map.labels, `${style.name} (${style.unit})`, "Valid"],
    ...values.flatMap((line, j) => line.flatMap((value, i) => (value === null ? [] : [[x[i], y[j], value, invalid[j][i] ? 0 : 1]]))),
  ];
}

function drawNearField(panel, shown) {
  const [x, y] = unpack(panel.marks), places = { ...panel, x: unpack(panel.x), y: unpack(panel.y) };
  const marker = { symbol: "x-thin", size: 7, line: { color: "#ff2020", width: 1.5 } };
  const faults = x.length ? [{ x, y, mode: "markers", marker, name: "Faulty", meta: "key", hoverinfo: "name" }] : [];
  drawField("near-level", { ...places, values: unpack(panel.levels) }, AMPLITUDE(shown.range), faults);
  byId("near-phase").parentElement.hidden = !panel.phases;
  if (panel.phases) drawField("near-phase", { ...places, values: unpack(panel.phases) }, PHASE, faults);
}

function drawSpectrum(id, { label, curves, edges }) {
  const colours = curves[0].name === "Before" ? ["#999999", COLOURS.first] : [COLOURS.first, COLOURS.second];
  const traces = curves.map(({ name, x, levels }, n) => ({ name, x: unpack(x), y: unpack(levels), mode: "lines", line: { color: colours[n], width: 1.4 } }));
  const shapes = edges.map((x) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: COLOURS.error, width: 1.5, dash: "dot" } }));
  draw(id, traces, { xaxis: { title: label }, yaxis: { title: "Power (dB)", range: [-100, 3] }, shapes, showlegend: traces.length > 1 });
}
