// Ask for the run's state and show it. Once it has ended, look out for the next run, or a resumed one.

const RETRY = 1000; // milliseconds
const PAGE = Math.random().toString(36).slice(2);
const SHADES = { pass: "met", fail: "missed", undecided: "doubtful" };
const EMPTY = { across: "Angle (deg)", up: "Level (dB)", series: [{ name: "", x: [-90, 90], y: [null, null], labels: [] }], floor: -60, title: "" };
const write = (id, text) => byId(id).textContent === text || (byId(id).textContent = text); // so that a selection lasts
const drawn = new Map(); // what each part of the page last showed
let isDragging = false;

function update(id, data, show) {
  const text = JSON.stringify(data);
  if (drawn.get(id) !== text) show(id, data);
  drawn.set(id, text);
}

const fill = (id, items, make) => update(id, items, () => byId(id).replaceChildren(...items.flatMap(make)));

function showStatus({ name, detail, verdict, advice }, title) {
  write("state", name);
  write("detail", detail);
  byId("status").className = `card ${SHADES[verdict] ?? ""}`;
  fill("advice", advice, ([label, text]) => [element("dt", label), element("dd", `${text}.`)]);
  document.title = `${name} · ${title}`;
}

function makeCard({ label, value, note, verdict }) {
  const card = element("div", label, `card ${SHADES[verdict] ?? ""}`);
  card.append(element("b", value), element("small", note));
  return card;
}

function show(state, isServed) {
  document.querySelector("h1").textContent = state.title;
  const verdict = ["fail", "undecided"].find((bad) => state.result.some((each) => each.verdict === bad)); // a bad result is never green
  showStatus({ ...state.status, verdict: verdict ?? state.status.verdict }, state.title);
  byId("report").hidden = !state.hasReport;
  fill("result", state.result, makeCard);
  write("progress", `${Math.floor(100 * state.fraction)} %`);
  write("left", state.left);
  write("where", state.where.replaceAll(" deg", "°"));
  write("level", state.level === null ? "" : `${state.level.toFixed(1)} dB`);
  const doubts = state.diagnostics.filter(({ severity }) => severity !== "notice");
  write("count", `${doubts.length || "None"}`);
  write("worst", doubts.at(-1)?.code ?? "");
  byId("findings").classList.toggle("doubtful", doubts.length > 0);
  fill("diagnostics", state.diagnostics, ({ message, severity }) => element("div", `${message}.`, `warning ${severity}`));
  update("frequency", state.frequencies, (id, names) => offer(byId(id), [...names.entries()], state.frequency));
  byId("frequency").disabled = !isServed || state.frequencies.length < 2;
  byId("simulated").hidden = !state.isSimulated;
  write("served", isServed ? "This page only watches, and may be closed at any time." : `twin has gone. This is its last state, of ${new Date(1e3 * state.time).toLocaleString()}.`);
  write("beam", state.beam === null ? "" : `, beam ${state.beam}`);
  byId("pattern").hidden = !state.cuts;
  write("caption", state.caption);
  for (const n of isDragging ? [] : [1, 2]) {
    const map = state.maps[n - 1], cut = state.cuts?.[n - 1] ?? EMPTY;
    byId(`panel-${n}`).hidden = !map;
    write(`title-${n}`, map?.title ?? "");
    write(`cut-title-${n}`, cut.title);
    if (map) update(`field-${n}`, { ...map, title: "S21" }, drawMap);
    if (state.cuts) update(`cut-${n}`, cut, drawChart);
  }
}

// Keep the page, its last state and any report in the browser, for when twin has gone: see offline.js.
async function keep(state) {
  const cache = await caches.open("twin");
  await cache.put("last", new Response(JSON.stringify(state)));
  await (state.hasReport ? cache.add("report") : cache.delete("report"));
}

async function follow() {
  for (let state, chosen, kept; ; ) {
    const query = new URLSearchParams({ page: PAGE, frequency: byId("frequency").value });
    if (state && chosen === query.get("frequency")) query.set("wait", "");
    chosen = query.get("frequency");
    const fresh = await fetch(`state?${query}`).then((answer) => answer.json()).catch(() => null);
    state = fresh ?? state ?? (await (await caches.match("last"))?.json());
    if (state && !fresh && !state.hasEnded) state = { ...state, status: state.loss, left: "", hasEnded: true };
    if (state) show(state, Boolean(fresh));
    if (fresh && !fresh.hasEnded) continue;
    if (state && kept !== state.time) await keep(state).catch(() => {});
    kept = state?.time;
    if (fresh) await fetch(`leave?page=${PAGE}`).catch(() => {});
    await new Promise((resolve) => setTimeout(resolve, RETRY));
  }
}

addEventListener("pointerdown", ({ target }) => (isDragging = Boolean(target.closest(".plot"))), true); // a redraw would drop the zoom box
addEventListener("pointerup", () => (isDragging = false), true);
navigator.serviceWorker?.register("offline.js").then(async () => (await caches.open("twin")).add("./")).catch(() => {});
follow();
