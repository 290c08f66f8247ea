// What all the pages share: unpacking, drawing and saving.
"use strict";

const COLOURS = { first: "#1f6fb4", second: "#d1492e", reference: "#222222", error: "#8a4fb0", mask: "#2a9d4a", shade: "rgba(120,120,120,0.28)" };
const VIRIDIS = ["#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725"];
const CYCLIC = ["#e2d9e2", "#7ba1c2", "#5e43a5", "#2f1436", "#8d2b50", "#c6896c", "#e2d9e2"];
const byId = (id) => document.getElementById(id);
const scaleOf = (colours) => colours.map((colour, n) => [n / (colours.length - 1), colour]);

// An array from document.py, as nested lists with null for what is missing.
function unpack(packed) {
  if (packed.values) return packed.values;
  const bytes = Uint8Array.from(atob(packed.base64), (c) => c.charCodeAt(0));
  const Kind = { int16: Int16Array, float32: Float32Array, uint8: Uint8Array }[packed.type];
  const read = { int16: (v) => (v === -32768 ? null : v / 100), float32: (v) => +v.toPrecision(7), uint8: (v) => v }[packed.type];
  const nest = (flat, [count, ...rest]) => {
    const size = flat.length / count;
    return rest.length ? Array.from({ length: count }, (_, n) => nest(flat.slice(n * size, (n + 1) * size), rest)) : flat;
  };
  return (packed.values = nest(Array.from(new Kind(bytes.buffer), read), packed.shape));
}

const shifted = (values, by) => values.map((v) => (v === null ? null : Array.isArray(v) ? shifted(v, by) : Math.round(100 * (v + by)) / 100));

// The outline of a band between two curves, with a gap wherever either is null.
function outlineBand(x, lows, highs) {
  const runs = [[]];
  x.forEach((_, n) => (lows[n] !== null && highs[n] !== null ? runs.at(-1).push(n) : runs.push([])));
  const trace = (out, back) => runs.flatMap((run) => (run.length ? [...run.map((n) => out[n]), ...run.map((n) => back[n]).reverse(), null] : []));
  return { x: trace(x, x), y: trace(highs, lows) };
}

const bandStyle = (colour) => ({ meta: "band", mode: "lines", fill: "toself", fillcolor: `${colour}38`, line: { width: 0 }, hoverinfo: "skip" });

// Give a menu these [value, text] pairs, and keep its choice if that is still among them.
function offer(menu, options, otherwise) {
  const before = menu.value;
  menu.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  const wanted = [before, otherwise].find((each) => options.some(([value]) => String(value) === String(each)));
  if (wanted !== undefined) menu.value = wanted;
}

// An entry of a legend. Unlike plotly's own, these wrap as text does, and leave the plot its size.
function makeKey({ name, fillcolor, line, marker, mode }) {
  const key = element("span", name.replaceAll("&lt;", "<").replaceAll("&amp;", "&")), sample = element("i");
  const colour = line?.color ?? [marker?.color].flat().at(-1), isOpen = marker?.symbol === "circle-open";
  if (fillcolor) sample.style.cssText = `height: .7em; background: ${fillcolor}`;
  else if (mode === "markers") sample.style.cssText = `width: .5em; height: .5em; border: 1px solid ${colour}; border-radius: 50%; background: ${isOpen ? "none" : colour}`;
  else sample.style.borderTop = `2px ${line.dash === "dash" ? "dashed" : "solid"} ${colour}`;
  key.prepend(sample);
  return key;
}

// Draw a plot, at the reader's zoom if its axes are still the same.
function draw(id, traces, layout) {
  const plot = byId(id), axis = { gridcolor: "#e6e6e6", zeroline: false, linecolor: "#999", mirror: true, showline: true, automargin: true };
  const titled = (name) => {
    const { title, dtick, ...rest } = layout[name] ?? {}, range = plot.zoom?.[name + title];
    return { ...axis, title: { text: title, standoff: 6 }, ...structuredClone(rest), ...(range ? { range: [...range] } : { dtick: dtick > 0 && plot.clientWidth < 560 ? 2 * dtick : dtick }) };
  };
  const whole = {
    font: { family: "system-ui, sans-serif", size: 12, color: "#222" },
    margin: { l: 55, r: 15, t: 8, b: 42 },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom" },
    ...layout,
    showlegend: false,
    width: plot.clientWidth || undefined,
    height: plot.clientHeight || undefined,
    ...(layout.polar ? {} : { xaxis: titled("xaxis"), yaxis: titled("yaxis") }),
  };
  const isNew = !plot.redraw, drawn = Plotly.react(plot, traces, whole, { displayModeBar: false, doubleClick: false, showTips: false });
  plot.previousElementSibling.replaceChildren(...(layout.showlegend ? traces.filter((trace) => trace.name && trace.showlegend !== false).map(makeKey) : []));
  plot.redraw = () => draw(id, traces, layout);
  plot.setZoom = (ranges) => {
    plot.zoom = ranges && { ...plot.zoom, ...Object.fromEntries(Object.entries(ranges).map(([name, range]) => [name + layout[name]?.title, range])) };
    plot.parentElement.querySelector(".reset")?.toggleAttribute("hidden", !ranges);
    plot.redraw();
  };
  if (isNew && !layout.polar) {
    plot.on("plotly_relayout", (change) => {
      const moved = ["xaxis", "yaxis"].filter((name) => `${name}.range[0]` in change);
      if (moved.length) plot.setZoom(Object.fromEntries(moved.map((name) => [name, [...plot.layout[name].range]])));
    });
    plot.on("plotly_doubleclick", () => plot.setZoom(null));
    plot.dispatchEvent(new Event("drawn", { bubbles: true }));
  }
  return drawn;
}

function fitPlots() {
  for (const plot of document.querySelectorAll(".plot")) if (plot.clientWidth) plot.redraw?.();
}

addEventListener("resize", fitPlots);
for (const moment of ["beforeprint", "afterprint"]) {
  addEventListener(moment, () => {
    document.documentElement.classList.toggle("printing", moment === "beforeprint");
    fitPlots();
  });
}

const element = (kind, textContent = "", className = "") => Object.assign(document.createElement(kind), { textContent, className });

function makeTable(header, rows) {
  const table = element("table");
  if (header) table.createTHead().insertRow().append(...header.map((text) => element("th", text)));
  const body = table.createTBody();
  for (const cells of rows) body.insertRow().append(...cells.map((text) => element("td", text)));
  return table;
}

// Values over two coordinates: an image on a grid, dots off one, and a curve along a single cut.
function drawField(id, { x, y, values, labels, toScale, names }, { name, unit, low, high, colours }, more = []) {
  const title = unit ? `${name} (${unit})` : name, grid = Array.isArray(values[0]), flat = values.flat();
  const spread = [x, y].map((axis) => axis.some((v) => Math.abs(v - axis[0]) > 1e-6));
  if (spread[0] !== spread[1]) {
    const along = spread[0] ? 0 : 1, at = [x, y][along];
    const curve = { x: at, y: flat, name, mode: grid ? "lines" : "markers", marker: { size: 4 }, line: { color: COLOURS.first } };
    return draw(id, [curve], { xaxis: { title: labels[along] }, yaxis: { title, range: [low, high + (high - low) / 20] }, showlegend: false });
  }
  const colorbar = { title: { text: unit, side: "right" }, thickness: 12, outlinewidth: 0 }, colorscale = scaleOf(colours);
  const hover = (value) => `${names?.length ? "%{hovertext}<br>" : ""}%{x:.4~g}, %{y:.4~g}<br>%{${value}:.2f} ${unit}<extra></extra>`;
  const dots = { size: Math.max(3, Math.min(13, 300 / Math.sqrt(x.length))), opacity: flat.map((v) => (v === null ? 0.08 : 1)), line: { width: 0 } };
  const trace = grid
    ? { type: "heatmap", x, y, z: values, zmin: low, zmax: high, colorscale, colorbar, hoverongaps: false, hovertemplate: hover("z") }
    : { x, y, hovertext: names, mode: "markers", marker: { ...dots, color: values, cmin: low, cmax: high, colorscale, colorbar }, hovertemplate: hover("marker.color") };
  const spanOf = (nodes) => (grid ? { range: [1.5 * nodes[0] - 0.5 * nodes[1], 1.5 * nodes.at(-1) - 0.5 * nodes.at(-2)] } : {}); // even if all is blank
  const scaled = toScale ? { scaleanchor: "x", constrain: "domain" } : {};
  return draw(id, [{ ...trace, name: title }, ...more], {
    xaxis: { title: labels[0], showgrid: false, constrain: "domain", ...spanOf(x) },
    yaxis: { title: labels[1], showgrid: false, ...scaled, ...spanOf(y) },
    showlegend: false,
  });
}

const AMPLITUDE = (range) => ({ name: "Amplitude", unit: "dB", low: -range, high: 0, colours: VIRIDIS });
const PHASE = { name: "Phase", unit: "deg", low: -180, high: 180, colours: CYCLIC };

function download(name, url) {
  Object.assign(document.createElement("a"), { href: url, download: name }).click();
}

// A plot's named traces as rows, one for each point.
function rowsOf(plot) {
  const { xaxis, yaxis, meta } = plot.layout, [across, up] = meta || [xaxis.title.text, yaxis.title.text];
  const traces = plot.data.filter((trace) => trace.name && !trace.meta), [first] = traces;
  if (first?.z) return [[across, up, first.name], ...first.z.flatMap((row, j) => row.map((z, i) => [first.x[i], first.y[j], z]))];
  if (Array.isArray(first?.marker?.color)) return [[across, up, first.name], ...first.x.map((x, n) => [x, first.y[n], first.marker.color[n]])];
  if (first?.type === "bar") return [[up, across], ...first.y.map((name, n) => [name, first.customdata[n]])];
  if (traces.some((trace) => trace.ends)) return [["Trace", across, up, "Low", "High"], ...traces.flatMap(({ name, x, y, ends }) => x.map((at, n) => [name, at, y[n], ends?.[0][n], ends?.[1][n]]))];
  const points = (trace) => (trace.x || trace.theta).map((x, n) => [trace.name, x, (trace.y || trace.customdata)[n], ...(trace.valid ? [trace.valid[n]] : [""])]);
  return [["Trace", across, up, "Valid"], ...traces.flatMap(points)].map((row) => row.slice(0, traces.some((trace) => trace.valid) ? 4 : 3));
}

// What a plot shows, in words: the page's title, its case, and the choices in its caption.
function describe(plot) {
  const menus = [...document.querySelectorAll("#beam-choice:not([hidden]) select, #frequency"), ...(plot.closest(".pair.cut") ?? plot.closest("figure")).querySelectorAll("figcaption select")];
  const choices = menus.map((menu) => (menu.id === "beam" ? "beam " : "") + menu.selectedOptions[0].text);
  return [document.querySelector("h1").textContent, ...choices, plot.closest("figure").querySelector(".caption")?.textContent].filter(Boolean);
}

function save(id, format) {
  const plot = byId(id), words = describe(plot), kind = id.replace(/-\d+$/, "");
  const name = `${[words[0].slice(0, 60), ...words.slice(1), kind].join(" ").replaceAll("φ", "phi").replaceAll("θ", "theta").replace(/[^\p{L}\p{N}.-]+/gu, "_").replace(/^[._-]+/, "")}.${format}`;
  if (format === "csv") {
    const inert = (v) => (/^\s*[=+\-@]/.test(v) ? `'${v}` : v); // so that a spreadsheet keeps it as text
    const cell = (v) => (typeof v !== "string" ? (v ?? "") : /[",\n\r]/.test(v) ? `"${inert(v).replaceAll('"', '""')}"` : inert(v));
    const [header, ...rows] = plot.rows ? plot.rows() : rowsOf(plot);
    const text = [[...header, "Of"], ...rows.map((row, n) => [...row, n ? "" : words.join(", ")])].map((row) => row.map(cell).join(",")).join("\n");
    download(name, URL.createObjectURL(new Blob(["\ufeff", text, "\n"], { type: "text/csv" })));
  } else if (plot.toDataURL) {
    download(name, plot.toDataURL());
  } else {
    const text = words.join(", ").replaceAll("&", "&amp;").replaceAll("<", "&lt;");
    const layout = { ...plot.layout, title: { text, font: { size: 12 }, y: 1, yanchor: "top", pad: { t: 8 } }, margin: { ...plot.layout.margin, t: 64 }, showlegend: plot.previousElementSibling.hasChildNodes() };
    Plotly.toImage({ data: plot.data, layout }, { format, width: Math.max(plot.clientWidth, 640), height: plot.clientHeight + 60, scale: format === "png" ? 2 : 1 }).then((url) => download(name, url));
  }
}

for (const place of document.querySelectorAll(".saves")) {
  const plot = byId(place.dataset.plot), reset = Object.assign(element("button", "Reset zoom", "reset"), { hidden: true });
  reset.addEventListener("click", () => plot.setZoom(null));
  place.append(reset);
  for (const format of plot.toDataURL ? ["png", "csv"] : ["png", "svg", "csv"]) {
    const button = Object.assign(element("button", format.toUpperCase()), { title: `Save as .${format}` });
    button.addEventListener("click", () => save(plot.id, format));
    place.append(button);
  }
}
