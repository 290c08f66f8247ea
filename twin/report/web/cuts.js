// A cut, as a rectangular and a polar plot.

// The stretches [from, to] of a cut that are not valid.
function invalidStretches(x, valid) {
  const stretches = [];
  valid.forEach((good, n) => {
    if (good) return;
    const from = n ? (x[n - 1] + x[n]) / 2 : x[n], to = n + 1 < x.length ? (x[n] + x[n + 1]) / 2 : x[n];
    if (n && !valid[n - 1]) stretches.at(-1)[1] = to;
    else stretches.push([from, to]);
  });
  return stretches;
}

// The curves of a cut, and the title and the range of their axis.
function curvesOf(cut, shown) {
  const x = unpack(cut.x), valid = unpack(cut.valid), levels = unpack(cut.levels), curves = [];
  const other = cut.reference && { x: unpack(cut.reference.x), levels: unpack(cut.reference.levels) };
  const add = (name, y, color, more = {}) => y.some((v) => v !== null) && curves.push({ name, x, y, ...more, line: { color, width: 1.6, ...more.line } });
  const addOther = (name, y, color, dash) => add(name, y, color, { x: other.x, line: { dash, width: 1.2 } });
  const colours = [COLOURS.first, COLOURS.second], rows = shown.components.map(rowOf);
  if (shown.quantity === "axial") {
    add("Axial ratio", levels.at(-1), COLOURS.first, { valid });
    if (other?.levels.length > 1) addOther(DATA.reference, other.levels.at(-1), COLOURS.reference, "dash");
    return { curves, title: "Axial ratio (dB)", low: 0, high: shown.circular ? 20 : shown.range };
  }
  if (shown.quantity === "phase") {
    for (const [n, row] of (rows[0] ? rows : [1, 2]).entries()) {
      const strong = (phase, at) => (levels[row][at] !== null && levels[row][at] > -shown.range ? phase : null);
      add(DATA.components[row][1], unpack(cut.phases)[row - 1].map(strong), colours[n], { valid });
    }
    return { curves, title: "Phase (deg)", low: -185, high: 185 };
  }
  rows.forEach((row, n) => add(DATA.components[row][1], shifted(levels[row], shown.offset), colours[n], { valid }));
  for (const [n, row] of (other ? (other.levels.length > 1 ? rows : [0]) : []).entries()) {
    const name = `${shown.referenceName}, ${DATA.components[row][1].toLowerCase()}`;
    addOther(name, shifted(other.levels[row], shown.referenceOffset), n ? "#8c8c8c" : COLOURS.reference, "dash");
  }
  if (cut.reference?.error) addOther("Difference", shifted(unpack(cut.reference.error), shown.offset), COLOURS.error, "solid");
  if (cut.mask) add("Mask", shifted(unpack(cut.mask), shown.offset), COLOURS.mask);
  const top = 5 * Math.ceil((Math.max(shown.offset, other ? shown.referenceOffset : -Infinity) + 0.5) / 5);
  const low = top - 5 - shown.range, radii = cut.band && unpack(cut.band);
  const edge = (row, sign) =>
    levels[row].map((level, n) => (level === null || radii[n] === null ? null : Math.max(20 * Math.log10(Math.max(10 ** (level / 20) + sign * 10 ** (radii[n] / 20), 0)) + shown.offset, low - 1)));
  const bands = (radii ? rows : []).map((row, n) => ({ ...outlineBand(x, edge(row, -1), edge(row, 1)), ...bandStyle(colours[n]), name: "95 % band", legendgroup: "band", showlegend: !n }));
  return { curves, bands, title: shown.title, low, high: top };
}

function drawCut(number, cut, shown) {
  const { curves, bands = [], title, low, high } = curvesOf(cut, shown), x = unpack(cut.x), across = `${cut.angle} (deg)`;
  const stretches = invalidStretches(x, unpack(cut.valid)), span = x.at(-1) - x[0];
  const shade = { fillcolor: COLOURS.shade, line: { width: 0 } };
  const key = { ...shade, x: [null], y: [null], name: "Not valid", meta: "key", fill: "toself", mode: "lines" };
  draw(`cut-${number}`, [...curves.map((curve) => ({ ...curve, mode: "lines", hovertemplate: "%{y:.2f}" })), ...bands, ...(stretches.length ? [key] : [])], {
    xaxis: { title: across, range: [x[0], x.at(-1)], hoverformat: ".2f", ...(span > 100 ? { dtick: span > 200 ? 30 : 15 } : {}) },
    yaxis: { title, range: [low, high] },
    shapes: stretches.map(([x0, x1]) => ({ ...shade, type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, layer: "below" })),
    hovermode: "x unified",
    showlegend: true,
  });

  const wedge = ([from, to]) => {
    const theta = Array.from({ length: 61 }, (_, n) => from + ((to - from) * n) / 60);
    return { ...shade, type: "scatterpolar", mode: "lines", theta: [from, ...theta, to], r: [low, ...theta.map(() => high), low], fill: "toself", hoverinfo: "skip", showlegend: false };
  };
  const unknown = span < 350 ? [[x.at(-1), x[0] + 360]] : [];
  const clamp = (v) => (v === null ? null : Math.min(Math.max(v, low), high));
  const rays = curves.map(({ x: theta, y, ...rest }) => ({
    ...rest, type: "scatterpolar", mode: "lines", theta, customdata: y,
    r: y.map(clamp),
    hovertemplate: "%{theta:.2f}: %{customdata:.2f}",
  }));
  const rings = bands.map(({ x: theta, y, ...rest }) => ({ ...rest, type: "scatterpolar", theta, r: y.map(clamp), showlegend: false }));
  byId(`polar-name-${number}`).textContent = `${title}, against ${cut.angle}`;
  const ticks = Array.from({ length: 12 }, (_, n) => 30 * n);
  draw(`polar-${number}`, [...[...stretches, ...unknown].map(wedge), ...rings, ...rays], {
    polar: {
      radialaxis: { range: [low, high], angle: 90, tickangle: 90, tickfont: { size: 11 }, ticksuffix: ` ${title.match(/\((dBi?|deg)/)[1]}`, showticksuffix: "last", nticks: 4, gridcolor: "#d9d9d9", showline: false, ticks: "" },
      angularaxis: {
        ...(cut.upright ? { rotation: 90, direction: "clockwise" } : { rotation: 0, direction: "counterclockwise" }),
        tickvals: ticks, ticktext: ticks.map((at) => `${at > 180 ? at - 360 : at}°`), gridcolor: "#d9d9d9", linecolor: "#999",
      },
    },
    meta: [across, title],
    margin: { l: 40, r: 40, t: 24, b: 24 },
    legend: { orientation: "h", x: 0.5, xanchor: "center", y: -0.08, yanchor: "top" },
    showlegend: true,
  });
}
