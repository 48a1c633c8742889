// The laboratory: it asks the server for the present, as often as it can draw it.

const { examples, isOpen } = JSON.parse(byId("data").textContent);
const lab = { state: null, fixed: [], rows: [], plots: [], trail: [], plotted: 0, frames: 0, figures: [], measured: new Map() };
const stage = new Stage(byId("stage"), () => draw());
const colouring = new Colouring(() => draw(), true);
const panel = new Panel();

const [MOST_ROWS, LONGEST_TRAIL] = [2400, 6000];
// The milliseconds between two updates of the plots.
const PLOT_INTERVAL = 200;

function showGallery() {
  const gallery = byId("gallery");
  gallery.replaceChildren();
  examples.forEach(({ topic, name, caption, isOwn }, n) => {
    if (topic !== examples[n - 1]?.topic) gallery.append(make("h2", topic), make("div"));
    const card = gallery.lastChild.appendChild(make("button"));
    card.append(make("b", name), make("span", caption));
    card.onclick = async () => {
      const { message } = await post("open", isOwn ? { own: 1 } : { example: name }).catch(() => ({ message: "Carom does not answer." }));
      if (message) tell(message);
      else watch();
    };
  });
  [gallery.hidden, byId("main").hidden, byId("tools").hidden] = [false, true, true];
  if (lab.state) gallery.prepend(Object.assign(make("button", `← Back to ${lab.state.name}`), { onclick: watch }));
  gallery.querySelector("button").focus();
}

async function watch() {
  [byId("gallery").hidden, byId("main").hidden, byId("tools").hidden] = [true, false, false];
  if (watch.isOn) return;
  watch.isOn = true;
  watchMeasurements();
  while (!byId("main").hidden) {
    try {
      await refresh();
    } catch (error) {
      if (!(error instanceof TypeError)) throw error;
      tell("Carom does not answer. Has it been stopped?");
      await new Promise((resolve) => setTimeout(resolve, 1000));
    }
    // The next state is on its way while the browser paints this one.
    if (lab.state?.isPlaying) await lab.painted;
    else await new Promise((resolve) => setTimeout(resolve, 40));
    lab.painted = new Promise(requestAnimationFrame);
  }
  watch.isOn = false;
}

// Asks for the scenario's own measurements twice a second, or less often where that would slow the experiment down.
async function watchMeasurements() {
  if (watchMeasurements.isOn) return;
  watchMeasurements.isOn = true;
  while (!byId("main").hidden) {
    const start = performance.now();
    const answer = await fetch("/measured").then((response) => response.json()).catch(() => null);
    if (answer && answer.session === lab.state?.session) showMeasurements(answer.figures);
    await new Promise((resolve) => setTimeout(resolve, Math.max(500, 5 * (performance.now() - start))));
  }
  watchMeasurements.isOn = false;
}

// Their plots stand before the others, and keep their places.
function showMeasurements(figures) {
  lab.figures = figures;
  const charts = figures.flatMap((figure) => leadingCharts(figure, figures).map((chart) => ({ chart, name: `${figure.name}: ${chart.title}` })));
  for (const [name, plot] of lab.measured) {
    // A new stage has no samples yet.
    if (!charts.some((entry) => entry.name === name)) plot.update(plot.series.map(() => [[], []]));
  }
  charts.forEach(({ chart, name }, number) => {
    const old = lab.measured.get(name);
    const layout = ({ labels, series }) => JSON.stringify([labels, series.map((curve) => curve.label)]);
    if (old && layout(old) === layout(chart)) return old.update(chart.series.map(({ x, y, error }) => [x, y, error]));
    old?.element.remove();
    const plot = addPlot(chart);
    plot.element.style.order = number - charts.length;
    lab.measured.set(name, plot);
  });
  showNumbers();
}

// The state of the gas, and the first results of the measurements.
function showNumbers() {
  const { readings, picture } = lab.state;
  const { units } = picture;
  const entry = (label, value, unit) => (Number.isFinite(value) ? [{ label, text: withUnit(format(value, 4), unit) }] : []);
  const events = readings.collisions + readings.boundary_hits;
  const ofParticles = picture.species.includes("star") || "continuum.kinetic_energy" in readings ? [] : [
    ...entry("T", readings.temperature, units.energy),
    ...entry("P", lab.rows.at(-1)?.readings.pressure, units.pressure),
    ...entry("V", readings.volume, units.volume),
    ...entry("energy", readings.energy, units.energy),
    ...(events > 0 ? [{ label: "collisions and hits", text: counted(events) }] : []),
  ];
  showHeadline([
    ...lab.figures.flatMap(headlineOf).slice(0, 4),
    ...ofParticles,
    ...entry("kinetic energy", readings["continuum.kinetic_energy"], units.energy),
    ...entry("mean temperature", readings["continuum.temperature"], units.temperature),
    ...entry("bodies", readings["orbits.count"]),
    ...entry("energy error", readings["orbits.energy_error"]),
  ]);
}

async function refresh() {
  const [before, sent, wasBusy] = [lab.state, commands.sent, commands.isBusy];
  const query = new URLSearchParams({ session: before?.session, revision: before?.revision, rows: (lab.rows.at(-1)?.number ?? -1) + 1 });
  const response = await fetch(`/state?${query}`);
  if (!response.ok) return showGallery();
  const state = (lab.state = await response.json());
  const { picture } = state;
  unpack(picture);
  lab.fixed = state.fixed ?? lab.fixed;
  if (state.session !== before?.session) start(state);
  else if (state.message[1] !== before.message[1]) tell(state.message[0]);
  stage.solids.addMeshes(state.meshes ?? []);
  // After a failure the experiment goes back in time.
  if (picture.time < before?.picture.time) lab.trail = [];
  const end = state.rows[0]?.time ?? Infinity;
  lab.rows = [...lab.rows.filter((row) => row.time < end && row.time <= picture.time), ...state.rows].slice(-MOST_ROWS);
  if (picture.time !== before?.picture.time) lab.trail = [...lab.trail.slice(-LONGEST_TRAIL), placeOfId(picture, followed() ?? Infinity)];
  stage.include(picture, lab.fixed);
  colouring.note(picture);
  panel.show(state, !wasBusy && !commands.isBusy && sent === commands.sent);
  showState(state, before);
  draw();
  document.body.dataset.frames = ++lab.frames;
}

const followed = () => (Number.isInteger(byId("followed").valueAsNumber) ? byId("followed").valueAsNumber : null);

function follow(id) {
  [byId("followed").value, lab.trail] = [id ?? "", []];
}

// Forgets the scene before, and chooses what shows this one best.
function start({ name, picture }) {
  document.title = byId("title").textContent = name;
  byId("message").textContent = "";
  lab.rows = [];
  lab.figures = [];
  bodyInks.numbers.clear();
  boundaryInks.numbers.clear();
  stage.camera.forget();
  stage.controls.forget();
  stage.solids = new Solids();
  colouring.ends.clear();
  byId("colour").length = 2;
  // A lone ball shows its point by its path.
  follow(picture.count === 1 && lab.fixed.length ? 0 : outstandingDot(picture));
  colouring.note(picture);
  colouring.choose(picture, followed() !== null);
  lab.firstRow = lab.state.rows[0]?.readings ?? {};
  makePlots();
}

function makePlots() {
  const { readings, picture, controls } = lab.state;
  byId("plots").replaceChildren();
  lab.measured.clear();
  // A lone particle has no temperature, unless a source will add more.
  const names = Object.keys(readings).filter((name) => readings[name] !== null || "count" in readings);
  const hasParticles = names.includes("energy") && !names.includes("continuum.kinetic_energy");
  const isDissipative = controls.some(({ id, value }) => id === "friction" || (id === "restitution" && value < 1));
  const hasBox = hasParticles && !isDissipative && readings.volume > 0 && names.includes("temperature");
  const ofState = hasParticles ? [...(hasBox ? ["pressure"] : []), ...names.filter((name) => name === "temperature")] : [];
  const loads = Object.keys(lab.firstRow).filter((name) => isDissipative && /^boundary\..*\.(force|torque)_.$/s.test(name));
  const exchanges = hasParticles ? ["energy", "work", "heat", "dissipated"] : [];
  lab.plots = [
    ...timePlots([...loads, ...ofState], picture),
    ...(hasBox ? [cyclePlot(picture, true)] : []),
    ...(isGas(picture, names, isDissipative) ? [speedPlot(0.7)] : []),
    ...timePlots([...exchanges, ...names.filter((name) => name === "count" || name.includes("."))], picture),
  ];
  lab.plotted = 0;
}

function showWarnings({ warnings, droppedWarnings }) {
  const earlier = droppedWarnings ? [`${droppedWarnings} earlier warnings are not shown.`] : [];
  const count = warnings.length > 2 ? [make("li", `${warnings.length + droppedWarnings} warnings`, "count")] : [];
  byId("warnings").replaceChildren(...count, ...[...earlier, ...warnings].map((warning) => make("li", warning)));
}

function showState(state, before) {
  const { picture, isPlaying, factor, share, next, warnings } = state;
  write("play", isPlaying ? "Pause" : "Play");
  write("clock", clockText(picture, 5));
  write("status", `${describePicture(picture)}${state.stage ? ` · ${state.stage}` : ""}`);
  write("slow", isPlaying && share < 0.9 ? `Too heavy for real time: running at ${format(100 * Math.max(share, 0), 1)} % of this speed` : "");
  write("next", `Next stage${next ? `: ${next}` : ""}`);
  byId("next").hidden = next === null;
  if (factor !== before?.factor) byId("speed").value = factor;
  if (String(warnings) !== String(before?.warnings)) showWarnings(state);
  const isNew = picture.time !== lab.shownTime || state.revision !== before?.revision;
  if (performance.now() > lab.plotted + PLOT_INTERVAL && (isNew || !lab.plotted)) {
    [lab.plotted, lab.shownTime] = [performance.now(), picture.time];
    lab.plots.forEach((plot) => {
      plot.rows(lab.rows);
      plot.show(picture);
    });
    showNumbers();
  }
}

// The line across the box where a face would be at a place, or the middle `share` of it.
function faceAt({ face }, place, style, share = 1) {
  const [[low, high], axis] = [lab.state.picture.corners, face >> 1];
  const end = (side) => [0, 1, 2].map((k) => (k === axis ? place : (low[k] + high[k] + side * share * (high[k] - low[k])) / 2));
  return { points: [end(-1), end(1)], radius: 0, style };
}

function draw() {
  const picture = lab.state?.picture;
  if (!picture || !stage.camera.bounds) return;
  const [piston, isFlat] = [panel.piston(), picture.dimensions === 2];
  const grip = piston && isFlat ? [faceAt(piston, piston.value, "handle", 0.25)] : [];
  const targets = panel.pistons().filter((piston) => isFlat && piston.target !== null).map((piston) => faceAt(piston, piston.target, "plane"));
  const trail = followed() === null ? [] : [...trailThrough(lab.trail, picture), ...ringAround(picture, followed(), 1 / stage.camera.view().zoom)];
  stage.draw(picture, [...lab.fixed, ...grip, ...targets, ...trail], colouring.paint(picture));
}

// The piston that is under the pointer, in a flat scene.
function pistonAt(event) {
  if (lab.state?.picture.dimensions !== 2 || !stage.camera.bounds) return undefined;
  const [place, reach, [low, high]] = [stage.placeOf(event), (14 * devicePixelRatio) / stage.camera.view().zoom, lab.state.picture.corners ?? []];
  const isBeside = (k) => place[k] > low[k] && place[k] < high[k];
  return panel.pistons().find(({ face, value }) => Math.abs(place[face >> 1] - value) < reach && isBeside(1 - (face >> 1)));
}

stage.onPress = (event) => {
  const piston = pistonAt(event);
  if (!piston) return undefined;
  byId("piston").value = piston.id;
  return (move) => panel.piston() && movePiston(panel.piston(), stage.placeOf(move)[piston.face >> 1]);
};
stage.onClick = (event) => {
  const [x, y] = stage.placeOf(event);
  if (byId("by-click").checked && byId("by-click").checkVisibility()) panel.add({ x, y });
  else follow(stage.dotAt(event, lab.state.picture));
};
byId("stage").addEventListener("pointermove", (event) => {
  const piston = pistonAt(event);
  if (!event.buttons) byId("stage").style.cursor = piston ? ["ew-resize", "ns-resize"][piston.face >> 1] : "";
});

async function save() {
  const { text } = await post("save").catch(() => tell("Carom does not answer.") ?? {});
  if (text) download(`${lab.state.name}-experiment.toml`, text);
}

function changeSpeed(by) {
  const choice = byId("speed");
  choice.selectedIndex = Math.max(0, Math.min(choice.length - 1, choice.selectedIndex + by));
  choice.onchange();
}

for (let power = -6; power <= 12; power++) byId("speed").add(new Option(power < 0 ? `1/${2 ** -power}×` : `${2 ** power}×`, 2 ** power));
byId("speed").onchange = () => send("speed", { value: byId("speed").value });
byId("play").onclick = () => send(lab.state?.isPlaying ? "pause" : "play");
for (const id of ["step", "next", "restart"]) byId(id).onclick = () => send(id);
byId("save").onclick = save;
byId("measured").onclick = () => open("/results");
byId("examples").onclick = showGallery;
byId("followed").oninput = () => (lab.trail = []);
byId("large").onchange = () => {
  document.body.classList.toggle("large", byId("large").checked);
  if (lab.state) makePlots();
};
listenToKeys((event) => {
  if (!lab.state) return false;
  const nextDot = () => follow(((followed() ?? -1) + 1) % Math.max(1, lab.state.picture.count));
  const actions = new Map([
    [" ", byId("play").onclick],
    ["ArrowRight", byId("step").onclick],
    ["ArrowUp", () => changeSpeed(1)],
    ["ArrowDown", () => changeSpeed(-1)],
    ["s", save],
    ["f", nextDot],
    ["Escape", () => follow(null)],
  ]);
  if (stage.takesKey(event)) return true;
  actions.get(event.key)?.();
  return actions.has(event.key);
});
offerTheme();
if (isOpen) watch();
else showGallery();
