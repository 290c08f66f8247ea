// The sum of Hologram.at, so that the reader can choose any depth.

const HOLOGRAM_PIXELS = 141;

// Σ over n of rows[.][n] exp(-j k rates[n] place), for each place. The result is transposed.
function summed(rows, rates, places, k) {
  return places.map((place) => {
    const cosines = rates.map((rate) => Math.cos(k * rate * place)), sines = rates.map((rate) => -Math.sin(k * rate * place));
    const sums = rows.map(([real, imaginary]) => {
      let re = 0, im = 0;
      for (let n = 0; n < rates.length; n++) {
        re += real[n] * cosines[n] - imaginary[n] * sines[n];
        im += real[n] * sines[n] + imaginary[n] * cosines[n];
      }
      return [re, im];
    });
    return [sums.map((sum) => sum[0]), sums.map((sum) => sum[1])];
  });
}

// Each component as rows of [real parts, imaginary parts], one row for each of `b`.
function projected(hologram, a, b, depth) {
  const u = unpack(hologram.u), v = unpack(hologram.v), { k } = hologram;
  return unpack(hologram.real).map((real, component) => {
    const imaginary = unpack(hologram.imaginary)[component];
    const rows = u.map((ui, i) => {
      const turns = v.map((vj) => -k * depth * Math.sqrt(Math.max(1 - ui * ui - vj * vj, 0)));
      return [
        turns.map((turn, j) => real[i][j] * Math.cos(turn) - imaginary[i][j] * Math.sin(turn)),
        turns.map((turn, j) => real[i][j] * Math.sin(turn) + imaginary[i][j] * Math.cos(turn)),
      ];
    });
    const byA = summed(summed(rows, v, b, k), u, a, k);
    return b.map((_, j) => [0, 1].map((part) => byA.map((column) => column[part][j])));
  });
}

function drawHologram(hologram, shown) {
  const { names, signs, centre, width } = hologram, depth = byId("depth"), slider = byId("depth-slider");
  const power = (n) => [hologram.real, hologram.imaginary].flatMap((part) => unpack(part)[n].flat()).reduce((sum, v) => sum + v * v, 0);
  offer(byId("component"), [[0, `E${names[0]}`], [1, `E${names[1]}`]], +(power(1) > power(0)));
  const middle = Math.round(1e4 * signs[2] * centre[2]) / 10;
  if (depth.value === "") depth.value = middle;
  Object.assign(slider, { min: middle - 500 * width, max: middle + 500 * width, value: depth.value });
  byId("depth-name").textContent = names[2];

  const places = [0, 1].map((n) => Array.from({ length: HOLOGRAM_PIXELS }, (_, i) => centre[n] + width * (i / (HOLOGRAM_PIXELS - 1) - 0.5)));
  const both = projected(hologram, ...places, (signs[2] * depth.value) / 1e3);
  const sizes = both.map((rows) => rows.map(([real, imaginary]) => real.map((re, i) => Math.hypot(re, imaginary[i]))));
  const top = sizes.flat(2).reduce((most, size) => Math.max(most, size), 0), chosen = +byId("component").value;
  const levels = shifted(sizes[chosen].map((row) => row.map((size) => 20 * Math.log10(size / top + 1e-15))), 0);
  const phase = ([real, imaginary], j) => real.map((re, i) => (levels[j][i] > -30 ? (180 / Math.PI) * Math.atan2(imaginary[i], re) : null));
  const [x, y] = places.map((axis, n) => axis.map((at) => Math.round(1e6 * signs[n] * at) / 1e3));
  const plane = { x, y, labels: names.slice(0, 2).map((name) => `${name} (mm)`), toScale: true };
  const side = (n, corners) => corners.map((corner) => 1e3 * signs[n] * hologram.found[corner][n]);
  const box = hologram.found && { x: side(0, [0, 1, 1, 0, 0]), y: side(1, [0, 0, 1, 1, 0]), name: "Antenna found", meta: "key", mode: "lines", line: { color: COLOURS.second, dash: "dash", width: 1.5 }, hoverinfo: "skip" };
  byId("found-note").hidden = !box;
  drawField("hologram-level", { ...plane, values: levels }, AMPLITUDE(Math.min(shown.range, 40)), box ? [box] : []);
  drawField("hologram-phase", { ...plane, values: shifted(both[chosen].map(phase), 0) }, PHASE);
}
