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
    contours: { coloring: "none", start: offset + level, end: offset + level, size: 1, showlabels: level === -10, labelformat: ".0f", labelfont: { size: 9, color: "#ffffff" } },
  });
  const grey = "rgba(200,200,200,0.72)";
  const veil = { type: "heatmap", x, y, z: invalid, showscale: false, colorscale: [[0, grey], [1, grey]], hoverinfo: "skip" };
  const levels = axial ? [3, 6] : [-3, -10, -20].filter((level) => level > -shown.range);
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
