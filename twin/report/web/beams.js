// An antenna's beams side by side, and what they cover together.

function drawBeams(id, key, chosen) {
  const [, label, unit] = DATA.figures.find(([each]) => each === key);
  const rows = DATA.rows.filter((row) => row.frequency_hz === chosen.frequency_hz), x = rows.map((row) => row.scan_angle_deg);
  const points = (name, y, marker) => ({ name, x, y, marker, mode: "markers", customdata: rows.map((row) => row.beam), hovertemplate: `Beam %{customdata}<br>%{x:.1f}°, %{y:.2f} ${unit}<extra></extra>` });
  const traces = [points(label, rows.map((row) => row[key]), { size: 8, color: rows.map((row) => (row === chosen ? COLOURS.second : COLOURS.first)) })];
  const theirs = rows.map((row) => row.other?.[key] ?? null);
  if (theirs.some((value) => value !== null)) traces.push(points(DATA.reference, theirs, { symbol: "circle-open", size: 12, color: COLOURS.reference }));
  byId(id).rows = () => [["Beam", "Scan angle (deg)", `${label} (${unit})`], ...rows.map((row, n) => [row.beam, x[n], row[key]])];
  draw(id, traces, { xaxis: { title: "Scan angle (deg)" }, yaxis: { title: `${label} (${unit})` }, hovermode: "closest", showlegend: traces.length > 1 });
}

function drawCoverage(found) {
  const values = unpack(found.levels), high = found.distribution.at(-1), name = found.unit === "dBi" ? "Best gain" : "Best level";
  const places = { ...found, x: unpack(found.x), y: unpack(found.y), values };
  drawField("coverage", places, { name, unit: found.unit, low: high - 15, high, colours: VIRIDIS }).then(() =>
    Plotly.restyle("coverage", { customdata: [unpack(found.which)], hovertemplate: `Beam %{customdata}<br>%{z:.2f} ${found.unit}<extra></extra>` }, 0));
  const curve = { name, x: found.distribution, y: found.distribution.map((_, n) => n), line: { color: COLOURS.first } };
  draw("coverage-share", [curve], { xaxis: { title: `${name} (${found.unit})` }, yaxis: { title: "Directions with less (%)", range: [0, 100] }, showlegend: false });
}
