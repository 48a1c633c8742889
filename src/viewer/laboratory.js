// The laboratory: it asks the server for the present, as often as it can draw it.

const { examples, isOpen } = JSON.parse(byId("data").textContent);
const lab = { state: null, fixed: [], rows: [], plots: [], trail: [], plotted: 0, frames: 0 };
const stage = new Stage(byId("stage"), () => draw());
const colouring = new Colouring(() => draw(), true);
const panel = new Panel();

const [MOST_ROWS, LONGEST_TRAIL] = [2400, 6000];
// The milliseconds between two updates of the plots.
const PLOT_INTERVAL = 200;

function showGallery() {
  const gallery = byId("gallery");
  gallery.replaceChildren();
  examples.forEach(({ topic, name, caption }, n) => {
    if (topic !== examples[n - 1]?.topic) gallery.append(make("h2", topic), make("div"));
    const card = gallery.lastChild.appendChild(make("button"));
    card.append(make("b", name), make("span", caption));
    card.onclick = async () => {
      const { message } = await post("open", { example: name }).catch(() => ({ message: "Carom does not answer." }));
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

async function refresh() {
  const [before, sent, wasBusy] = [lab.state, commands.sent, commands.isBusy];
  const query = new URLSearchParams({ session: before?.session, revision: before?.revision, rows: (lab.rows.at(-1)?.number ?? -1) + 1 });
  const response = await fetch(`/state?${query}`);
  if (!response.ok) return showGallery();
  const state = (lab.state = await response.json());
  const { picture } = state;
  unpack(picture);
  if (state.session !== before?.session) start(state);
  else if (state.message[1] !== before.message[1]) tell(state.message[0]);
  lab.fixed = state.fixed ?? lab.fixed;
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
  [lab.rows, stage.bounds, byId("message").textContent] = [[], null, ""];
  stage.reset();
  colouring.ends.clear();
  byId("colour").length = 2;
  follow(outstandingDot(picture));
  byId("colour").value = picture.species.length > 1 && followed() === null ? "species" : "speed";
  makePlots();
}

function makePlots() {
  const { readings, picture } = lab.state;
  byId("plots").replaceChildren();
  // A lone particle has no temperature, unless a source will add more.
  const names = Object.keys(readings).filter((name) => readings[name] !== null || "count" in readings);
  const hasParticles = names.includes("energy") && !names.includes("continuum.kinetic_energy");
  const hasBox = hasParticles && readings.volume > 0 && names.includes("temperature");
  const own = hasParticles ? [...(hasBox ? ["pressure"] : []), ...names.filter((name) => name === "temperature")] : [];
  const exchanges = [...(hasParticles ? ["energy", "work", "heat", "dissipated"] : []), ...names.filter((name) => name === "count" || name.includes("."))];
  lab.plots = [...timePlots(own), ...(hasBox ? [cyclePlot(true)] : []), ...(isGas(picture, names) ? [speedPlot(0.7)] : []), ...timePlots(exchanges)];
  lab.plotted = 0;
}

function showState(state, before) {
  const { picture, isPlaying, factor, share, next, warnings } = state;
  const write = (id, text) => byId(id).textContent !== text && (byId(id).textContent = text);
  write("play", isPlaying ? "Pause" : "Play");
  write("clock", `t = ${format(picture.time, 5)}`);
  write("status", `${picture.count.toLocaleString("en")} in ${picture.dimensions}D${state.stage ? ` · ${state.stage}` : ""}`);
  write("slow", isPlaying && share < 0.9 ? `Too heavy for real time: running at ${format(100 * Math.max(share, 0), 1)} % of this speed` : "");
  write("next", `Next stage${next ? `: ${next}` : ""}`);
  byId("next").hidden = next === null;
  if (factor !== before?.factor) byId("speed").value = factor;
  if (String(warnings) !== String(before?.warnings)) byId("warnings").replaceChildren(...warnings.map((warning) => make("li", warning)));
  const isNew = picture.time !== lab.shownTime || state.revision !== before?.revision;
  if (performance.now() > lab.plotted + PLOT_INTERVAL && (isNew || !lab.plotted)) {
    [lab.plotted, lab.shownTime] = [performance.now(), picture.time];
    lab.plots.forEach((plot) => {
      plot.rows(lab.rows);
      plot.show(picture);
    });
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
  if (!picture || !stage.bounds) return;
  const [piston, isFlat] = [panel.piston(), picture.dimensions === 2];
  const grip = piston && isFlat ? [faceAt(piston, piston.value, "handle", 0.25)] : [];
  const targets = panel.pistons().filter((piston) => isFlat && piston.target !== null).map((piston) => faceAt(piston, piston.target, "plane"));
  const trail = followed() === null ? [] : [...trailThrough(lab.trail, picture), ...ringAround(picture, followed(), 1 / stage.camera().zoom)];
  stage.draw(picture, [...lab.fixed, ...grip, ...targets, ...trail], colouring.paint(picture));
}

// The piston that is under the pointer, in a flat scene.
function pistonAt(event) {
  if (lab.state?.picture.dimensions !== 2 || !stage.bounds) return undefined;
  const [place, reach, [low, high]] = [stage.placeOf(event), (14 * devicePixelRatio) / stage.camera().zoom, lab.state.picture.corners ?? []];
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
// After a click with the mouse, the space bar should pause, and not press the same button again.
document.onclick = ({ target, detail }) => detail && target.matches("button, [type=checkbox]") && target.blur();
document.onkeydown = (event) => {
  const { key, target, ctrlKey, metaKey, altKey } = event;
  // A control that has the focus keeps the keys that it needs.
  const isTaken = target.matches("select, [type=number]") || (target !== document.body && (key === " " || (key.startsWith("Arrow") && target.matches("[type=range]"))));
  if (isTaken || ctrlKey || metaKey || altKey || !lab.state || byId("main").hidden) return;
  const nextDot = () => follow(((followed() ?? -1) + 1) % Math.max(1, lab.state.picture.count));
  const act = { " ": byId("play").onclick, ArrowRight: byId("step").onclick, ArrowUp: () => changeSpeed(1), ArrowDown: () => changeSpeed(-1), s: save, f: nextDot, Escape: () => follow(null) }[key];
  if (!stage.takesKey(event)) {
    if (!act) return;
    act();
  }
  event.preventDefault();
};
if (isOpen) watch();
else showGallery();
