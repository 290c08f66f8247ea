// The charts and maps of charts.py.

const PALETTE = [COLOURS.first, COLOURS.second, COLOURS.mask, COLOURS.error, "#e0a030", "#17a2b8", "#8c564b", "#777777"];
const SCALES = { levels: VIRIDIS, phases: CYCLIC, signed: ["#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b"] };
const asText = (text) => (typeof text === "string" ? text.replaceAll("&", "&amp;").replaceAll("<", "&lt;") : text); // plotly reads tags

function makeTraces({ name, x, y, style, ends, labels, colour }, n, floor) {
  const color = PALETTE[(colour ?? n) % PALETTE.length], text = labels.map(asText);
  const line = { color, width: 1.5, dash: style === "dashes" ? "dash" : "solid" };
  const looks = {
    points: { mode: "markers" },
    both: { mode: "lines+markers" },
    bars: { type: "bar", orientation: "h", base: floor, x: x.map((v) => Math.max(v - floor, 0)), customdata: x, text, textposition: "outside", cliponaxis: false, hoverinfo: "y+text" },
    rings: { mode: "markers+text", text, textposition: "top center", textfont: { color, weight: 700, shadow: "0 0 2px #fff, 0 0 2px #fff, 0 0 2px #fff, 0 0 3px #fff" }, marker: { color, size: 19, symbol: "circle-open", line: { width: 2 } }, hoverinfo: "skip" },
    crosses: { mode: "markers", marker: { size: 6, symbol: "x-thin", line: { color, width: 1 } } },
    outline: { line: { color, width: 0.7 }, hoverinfo: "skip" },
  };
  const trace = { name: asText(name), x: x.map(asText), y: y.map(asText), mode: "lines", line, marker: { color, size: 7 }, hovertext: text, showlegend: Boolean(name), ...looks[style] };
  if (!ends) return [trace];
  if (x.length > 3 && style !== "points") return [{ ...trace, ends }, { ...outlineBand(x, ...ends), ...bandStyle(color), line: { color: `${color}90`, width: 0.6 }, showlegend: false }];
  const [arrayminus, array] = ends.map((side) => side.map((end, at) => Math.abs(end - y[at])));
  return [{ ...trace, ends, error_y: { array, arrayminus, color, thickness: 1 } }];
}

function drawChart(id, { across, up, series, is_logarithmic, floor }) {
  const traces = series.flatMap((each, n) => makeTraces(each, n, floor)), [first] = series;
  const topOf = (values) => (values.length ? values.reduce((a, b) => Math.max(a, b), floor) : 0);
  const rangeOf = (values, margin) => (floor === null ? undefined : [floor, topOf(values.filter(Number.isFinite)) + margin]);
  const kindOf = (values) => (typeof values?.[0] === "string" ? { type: "category" } : {});
  const xaxis = { title: asText(across), ...kindOf(first?.x), ...(is_logarithmic ? { type: "log", minorloglabels: "none", exponentformat: "SI" } : {}) };
  const yaxis = { title: asText(up), range: rangeOf(traces.flatMap((trace) => trace.y), 2) };
  if (first?.style === "bars") {
    Object.assign(xaxis, { range: rangeOf(first.x, 8) });
    Object.assign(yaxis, { type: "category", range: [first.y.length - 0.5, -0.5], showgrid: false, tickmode: "linear" });
    byId(id).style.height = `${60 + 22 * first.y.length}px`;
  }
  draw(id, traces, { xaxis, yaxis, showlegend: series.filter((each) => each.name).length > 1, hovermode: "closest" });
}

function drawMap(id, { title, unit, axes, x, y, values, limits: [low, high], colours, marks, is_to_scale, labels }) {
  const places = { x, y, values, labels: axes, toScale: is_to_scale, names: labels.map(asText) };
  drawField(id, places, { name: asText(title), unit, low, high, colours: SCALES[colours] }, marks.flatMap((each, n) => makeTraces(each, n)));
}

JSON.parse(byId("charts")?.textContent ?? "[]").forEach((chart, number) => (chart.series ? drawChart : drawMap)(`chart-${number}`, chart));
