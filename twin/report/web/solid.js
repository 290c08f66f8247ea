// The pattern in 3-D, drawn face by face from the back, so that it needs no WebGL.

const turned = { azimuth: 0.6, elevation: 0.35 };
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

function colourAt(share) {
  const place = Math.min(Math.max(share, 0), 0.9999) * (VIRIDIS.length - 1), below = Math.floor(place);
  const part = (colour, n) => parseInt(colour.slice(1 + 2 * n, 3 + 2 * n), 16);
  return [0, 1, 2].map((n) => part(VIRIDIS[below], n) * (below + 1 - place) + part(VIRIDIS[below + 1], n) * (place - below));
}

function verticesOf(solid, shown) {
  const levels = unpack(solid.levels), valid = unpack(solid.valid), [a, b, c] = solid.axes;
  return unpack(solid.rings).map((ring, i) =>
    levels[i].map((level, j) => {
      const turn = (2 * Math.PI * j) / levels[i].length, s = Math.sin(ring);
      const unit = [0, 1, 2].map((n) => s * Math.cos(turn) * a[n] + s * Math.sin(turn) * b[n] + Math.cos(ring) * c[n]);
      const radius = Math.max(1 + level / shown.range, 0), degrees = (angle) => Math.round((18000 * angle) / Math.PI) / 100;
      const angles = [Math.atan2(Math.hypot(unit[0], unit[1]), unit[2]), Math.atan2(unit[1], unit[0])].map(degrees);
      return { at: unit.map((v) => v * radius), radius, valid: valid[i][j], row: [...angles, ...shifted([level], shown.offset), valid[i][j]] };
    }),
  );
}

function drawSolid(solid, shown) {
  const canvas = byId("solid"), pen = canvas.getContext("2d"), rings = verticesOf(solid, shown), all = rings.flat();
  const extent = (n, pick) => pick(0, ...all.map((vertex) => Math.min(Math.max(vertex.at[n], -1), 1)));
  const middle = [0, 1, 2].map((n) => (extent(n, Math.min) + extent(n, Math.max)) / 2);
  const reach = Math.max(0.75, ...all.map(({ at }) => Math.min(Math.hypot(...at.map((v, n) => v - middle[n])), 1.2)));

  function paint() {
    const width = canvas.clientWidth, height = canvas.clientHeight, sharp = 2;
    Object.assign(canvas, { width: sharp * width, height: sharp * height });
    pen.scale(sharp, sharp);
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, width, height);
    const [sa, ca, se, ce] = [turned.azimuth, turned.elevation].flatMap((angle) => [Math.sin(angle), Math.cos(angle)]);
    const frame = [[-sa, ca, 0], [-se * ca, -se * sa, ce], [ce * ca, ce * sa, se]], size = (0.44 * Math.min(width, height)) / reach;
    const project = (at) => {
      const [right, up, near] = frame.map((axis) => dot(axis, at) - dot(axis, middle));
      return [width / 2 + size * right, height / 2 - size * up, size * near];
    };
    for (const vertex of all) vertex.seen = project(vertex.at);
    const faces = rings.slice(1).flatMap((ring, i) => ring.map((_, j) => [rings[i][j], ring[j], ring.at(j - 1), rings[i].at(j - 1)]));
    const mean = (face, value) => face.reduce((sum, vertex) => sum + value(vertex), 0) / 4;
    const pieces = faces.filter((face) => face.some((vertex) => vertex.radius)).map((face) => ({ face, depth: mean(face, (v) => v.seen[2]) }));
    for (const [n, name] of [..."xyz"].entries()) {
      const along = (length) => project([0, 1, 2].map((m) => (m === n) * length)), end = Math.max(extent(n, Math.max) + 0.12, 0.5);
      for (let step = 0; step < 20; step++) {
        const line = [along((end * step) / 20), along((end * (step + 1)) / 20)];
        pieces.push({ line, name: step === 19 && name, depth: line[1][2] });
      }
    }
    pen.font = "13px system-ui, sans-serif";
    for (const { face, line, name } of pieces.sort((p, q) => p.depth - q.depth)) {
      const points = line || face.map((vertex) => vertex.seen);
      pen.fillStyle = pen.strokeStyle = face ? shaded(face, points, mean(face, (v) => v.radius)) : "#333";
      pen.lineWidth = face ? 0.5 : 1;
      pen.beginPath();
      for (const [x, y] of points) pen.lineTo(x, y);
      pen.closePath();
      pen.fill();
      pen.stroke();
      if (name) pen.fillText(name, points[1][0] + 5, points[1][1] - 3);
    }
    paintScale(pen, width, height, shown);
  }

  const turn = (across, down) => {
    turned.azimuth -= across;
    turned.elevation = Math.min(Math.max(turned.elevation + down, -1.57), 1.57);
    paint();
  };
  canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
  canvas.onpointermove = (event) => {
    if (event.buttons) return turn(event.movementX / 120, event.movementY / 120);
    const under = all.filter(({ seen, radius }) => radius && Math.hypot(seen[0] - event.offsetX, seen[1] - event.offsetY) < 7);
    const [theta, phi, level] = under.sort((p, q) => q.seen[2] - p.seen[2])[0]?.row ?? [];
    byId("solid-value").textContent = under.length ? `θ ${theta.toFixed(1)}°, φ ${phi.toFixed(1)}°: ${level.toFixed(2)} ${shown.unit}` : "";
  };
  canvas.onkeydown = (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (step) turn(step[0] / 8, step[1] / 8);
    return !step;
  };
  canvas.rows = () => [["θ (deg)", "φ (deg)", shown.title, "Valid"], ...all.map((vertex) => vertex.row)];
  window.onresize = paint;
  paint();
}

// A face's colour: its level's, or grey if it is not valid, and darker as it turns from the eye.
function shaded(face, points, share) {
  const [p, q] = [0, 1].map((n) => points[n + 2].map((v, m) => v - points[n][m]));
  const normal = [p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]];
  const light = 0.62 + (0.38 * Math.abs(normal[2])) / (Math.hypot(...normal) || 1);
  const colour = face.every((vertex) => vertex.valid) ? colourAt(share) : [215, 215, 215];
  return `rgb(${colour.map((part) => Math.round(part * light))})`;
}

function paintScale(pen, width, height, shown) {
  const top = 40, bottom = height - 40, ramp = pen.createLinearGradient(0, bottom, 0, top);
  for (const [place, colour] of scaleOf(VIRIDIS)) ramp.addColorStop(place, colour);
  pen.fillStyle = ramp;
  pen.fillRect(width - 56, top, 12, bottom - top);
  pen.fillStyle = "#222";
  pen.font = "12px system-ui, sans-serif";
  pen.fillText(shown.unit, width - 58, top - 10);
  for (let level = 10 * Math.floor(shown.offset / 10); level >= shown.offset - shown.range; level -= 10) {
    pen.fillText(level, width - 38, top + 4 + ((shown.offset - level) / shown.range) * (bottom - top));
  }
}
