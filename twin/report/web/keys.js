// Read and zoom a plot from the keyboard.

const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
const ZOOMS = { "+": 0.5, "=": 0.5, "-": 2 };

function answerKey(plot, event, output) {
  const traces = plot.data.filter((trace) => trace.name && !trace.meta), [first] = traces;
  if (!first || first.type === "bar" || event.ctrlKey || event.metaKey || !(event.key in STEPS || event.key in ZOOMS || event.key === "0")) return;
  event.preventDefault();
  const counts = [first.x.length, first.z ? first.y.length : 1], [across, up] = STEPS[event.key] ?? [0, 0], pace = event.shiftKey ? 10 : 1;
  const from = plot.cursor ?? counts.map((count) => count >> 1);
  const [i, j] = (plot.cursor = [from[0] + pace * across, from[1] + pace * up].map((at, n) => Math.min(Math.max(at, 0), counts[n] - 1)));
  const at = { xaxis: first.x[i], ...(first.z ? { yaxis: first.y[j] } : {}) };
  const about = ([name, middle]) => {
    const [low, high] = plot.layout[name].range, half = ((ZOOMS[event.key] ?? 1) * (high - low)) / 2;
    return event.key in ZOOMS || middle < low || middle > high ? [[name, [middle - half, middle + half]]] : [];
  };
  const ranges = Object.entries(at).flatMap(about);
  if (event.key === "0") plot.setZoom(null);
  else if (ranges.length) plot.setZoom(Object.fromEntries(ranges));
  const word = (value) => (typeof value === "number" ? +value.toPrecision(5) : (value ?? "none"));
  const values = first.z ? [[first.name, first.z[j][i]]] : traces.filter((trace) => trace.x[i] === first.x[i]).slice(0, 2).map((trace) => [trace.name, trace.y[i]]);
  output.textContent = `At ${Object.values(at).map(word).join(", ")}: ${values.map(([name, value]) => `${name} ${word(value)}`).join(", ")}`;
  if (!first.z) Plotly.Fx.hover(plot, { xval: first.x[i] });
}

addEventListener("drawn", ({ target: plot }) => {
  const output = element("output", "", "note");
  plot.after(output);
  plot.tabIndex = 0;
  plot.setAttribute("aria-label", "A plot. The arrow keys read it, + and - zoom, and 0 resets it");
  plot.addEventListener("keydown", (event) => answerKey(plot, event, output));
  plot.addEventListener("blur", () => (output.textContent = ""));
});
