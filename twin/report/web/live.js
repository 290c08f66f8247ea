// Ask for the scan's state, and draw it, until its server has gone.

const PAUSE = 700; // milliseconds
let finished = false;

function show(state) {
  finished = state.fraction >= 1;
  byId("progress").textContent = `${Math.floor(100 * state.fraction)} %`;
  byId("left").textContent = finished ? "the scan is being transformed" : state.left;
  byId("where").textContent = state.where;
  byId("level").textContent = state.level === null ? "" : `${state.level.toFixed(1)} dB`;
  byId("diagnostics").replaceChildren(
    ...state.diagnostics.map(({ message, severity }) => Object.assign(document.createElement("div"), { className: `warning ${severity}`, textContent: `${message}.` })),
  );
  const places = { x: unpack(state.x), y: unpack(state.y), labels: state.labels, toScale: state.toScale };
  const style = { name: "S21", unit: "dB", low: state.top - 50, high: state.top, colours: VIRIDIS };
  const probe = { x: state.at.slice(0, 1), y: state.at.slice(1), mode: "markers", hoverinfo: "skip", marker: { symbol: "circle-open", size: 12, color: "#ff2020", line: { width: 2 } } };
  for (const n of [1, 2]) {
    const panel = state.panels[n - 1];
    byId(`panel-${n}`).hidden = !panel;
    if (!panel) continue;
    byId(`title-${n}`).textContent = panel.title;
    drawField(`field-${n}`, { ...places, values: unpack(panel.levels) }, style, [probe]);
  }
}

async function follow() {
  let state;
  try {
    state = await (await fetch("state")).json();
  } catch {
    byId("progress").textContent = "Ended";
    byId("left").textContent = finished ? "the report is in the run's folder" : "the terminal says how";
    return;
  }
  show(state);
  setTimeout(follow, PAUSE);
}

follow();
