// The charts of charts.py.

const PALETTE = [COLOURS.first, COLOURS.second, COLOURS.mask, COLOURS.error, "#e0a030", "#17a2b8", "#8c564b", "#777777"];
const asText = (text) => (typeof text === "string" ? text.replaceAll("&", "&amp;").replaceAll("<", "&lt;") : text); // plotly reads tags

JSON.parse(byId("charts").textContent).forEach((chart, number) => {
  const traces = chart.series.flatMap(({ name, x, y, style, ends, labels, colour }, n) => {
    const color = PALETTE[(colour ?? n) % PALETTE.length], mode = { points: "markers", both: "lines+markers" }[style] ?? "lines";
    const line = { color, width: 1.5, dash: style === "dashes" ? "dash" : "solid" };
    const trace = { name: asText(name), x: x.map(asText), y, mode, line, marker: { color, size: 7 }, hovertext: labels.map(asText) };
    if (!ends) return [trace];
    if (x.length > 3 && style !== "points") return [trace, { ...outlineBand(x, ...ends), ...bandStyle(color), showlegend: false }];
    const [arrayminus, array] = ends.map((side) => side.map((end, at) => Math.abs(end - y[at])));
    return [{ ...trace, error_y: { array, arrayminus, color, thickness: 1 } }];
  });
  const range = chart.floor === null ? undefined : [chart.floor, Math.max(...traces.flatMap((trace) => trace.y).filter(Number.isFinite)) + 2];
  const xaxis = { title: asText(chart.across), ...(chart.is_logarithmic ? { type: "log" } : {}) };
  draw(`chart-${number}`, traces, { xaxis, yaxis: { title: asText(chart.up), range }, showlegend: chart.series.length > 1, hovermode: "closest" });
});
