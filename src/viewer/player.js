// The player: which frame is shown, and where frames come from.

const run = { rows: [], fixed: [], meshes: [], ...JSON.parse(byId("data").textContent) };
const isServed = !run.pictures;
const player = { place: 0, isPlaying: false, follows: true, picture: null, plots: [], seen: run.pictures ?? [] };
const stage = new Stage(byId("stage"), () => draw());
const colouring = new Colouring(() => draw());

// Trails of all particles reach back this many frames, and are offered for up to this many particles.
const [SHORT_TRAIL, MOST_TRAILS] = [20, 1000];
// The dots of served frames are kept for trails, up to this many bytes.
const MOST_SEEN = 2e8;

const frameCount = () => (isServed ? run.rows : run.pictures).length;
const fixedAt = (picture) => run.fixed.findLast((entry) => entry.from <= picture.number)?.outlines ?? [];

async function fetchJson(path, query) {
  const response = await fetch(`/${path}?run=${encodeURIComponent(run.run)}&${query}`);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

const keepsFrames = (picture) => isServed && frameCount() * picture.bytes.length < MOST_SEEN;

async function load(index) {
  const picture = unpack(isServed ? await fetchJson("frame", `number=${index}`) : run.pictures[index]);
  if (keepsFrames(picture)) player.seen[index] = picture;
  return picture;
}

// The view and the colour scales grow to hold each frame that is met.
function note(picture) {
  stage.include(picture, fixedAt(picture));
  colouring.note(picture);
}

function trails(picture) {
  const [choice, id] = [byId("trails").value, byId("followed").valueAsNumber];
  if (choice === "none") return [];
  const first = choice === "all" ? Math.max(0, player.shown - SHORT_TRAIL) : 0;
  const earlier = Array.from({ length: player.shown + 1 - first }, (_, n) => player.seen[first + n]);
  const trail = (id) => trailThrough(earlier.map((past) => past && placeOfId(unpack(past), id)), picture);
  if (earlier.includes(undefined) && keepsFrames(picture)) fetchMissing(first);
  if (choice === "all") return Array.from(picture.idList ?? Array(picture.words.length / 6).keys()).flatMap(trail);
  return Number.isInteger(id) ? [...trail(id), ...ringAround(picture, id, 1 / stage.camera.view().zoom)] : [];
}

// A trail has gaps where served frames were skipped, until those are here.
async function fetchMissing(first) {
  if (fetchMissing.isBusy) return;
  fetchMissing.isBusy = true;
  for (let index = first; index <= player.shown; index++) if (!player.seen[index]) await load(index);
  fetchMissing.isBusy = false;
  draw();
}

function followDot(id) {
  if (id === null) return;
  [byId("trails").value, byId("followed").value] = ["one", id];
}

function draw() {
  const { picture } = player;
  if (!picture) return;
  stage.draw(picture, [...fixedAt(picture), ...trails(picture)], colouring.paint(picture), byId("orbits").checked);
  player.plots.forEach((plot) => plot.show(picture));
  byId("followed").hidden = byId("trails").value !== "one";
  write("clock", clockText(picture, 6));
  showStatus();
}

function showStatus() {
  if (byId("main").hidden) return write("status", run.results.shortfall);
  const { picture } = player;
  const thinning = isServed || run.count === frameCount() ? "" : `${frameCount()} of ${counted(run.count)} frames`;
  const plotted = !isServed && run.rows.length < run.count ? `the plots have ${counted(run.rows.length)}` : "";
  const end = run.running ? "unfinished" : run.results?.shortfall;
  write("status", [picture && describePicture(picture), picture?.stage, thinning, plotted, end].filter(Boolean).join(" · "));
}

function profilePlot(picture, redraw) {
  const series = ["density", "T", "flow x"].map((label) => emptySeries(label));
  const plot = addPlot({ title: "Profile", labels: [headed("position", picture.units.length), "relative"], series });
  const choice = plot.head.insertBefore(make("select"), plot.head.children[1]);
  picture.profiles.forEach((_, k) => choice.append(make("option", "xyz"[k])));
  // It starts along the axis where the gas is least even.
  const spread = (slabs) => [1, 2, 3].reduce((sum, n) => sum + Math.max(...slabs.map((slab) => slab[n])) - Math.min(...slabs.map((slab) => slab[n])), 0);
  choice.selectedIndex = profilePlot.axis ?? picture.profiles.map(spread).reduce((best, width, k, all) => (width > all[best] ? k : best), 0);
  choice.onchange = () => { profilePlot.axis = choice.selectedIndex; redraw(); };
  choice.ariaLabel = "Axis of the profile";
  const column = (profiles, n) => profiles[choice.selectedIndex].map((slab) => slab[n]);
  return { rows() {}, show: ({ profiles }) => plot.update([1, 2, 3].map((n) => [column(profiles, 0), column(profiles, n)])) };
}

// The readings that are not zero throughout.
function tellingNames(rows) {
  const most = new Map();
  for (const { readings } of rows) {
    for (const [name, value] of Object.entries(readings)) most.set(name, Math.max(most.get(name) ?? 0, Math.abs(value)));
  }
  // What is left of a torque about the middle of a round obstacle is rounding.
  const force = Math.max(0, ...[...most].filter(([name]) => /\.force_.$/.test(name)).map(([, size]) => size));
  const least = (name) => (/\.torque_.$/.test(name) ? 1e-12 * force * stage.camera.view().across : 0);
  return [...most.keys()].filter((name) => most.get(name) > least(name) || /^e\.\d+$/.test(name));
}

// Makes the plots that have something to show. Those of the scenario's own measurements come first.
function makePlots(rows, first, last) {
  byId("plots").replaceChildren();
  const measured = leading(run.results?.sections ?? [], "charts").filter((section) => section.label);
  const figures = measured.map((section) => section.figure);
  for (const { figure, label, inks } of measured.slice(0, 3)) {
    leadingCharts(figure, figures).forEach((chart) => addPlot({ ...chart, title: `${chart.title}, ${label}` }, inks));
  }
  const isDissipative = rows.some((row) => row.readings.dissipated > 0);
  const names = tellingNames(rows);
  const showsGas = isGas(last, names, isDissipative);
  const hasCycle = !isDissipative && names.includes("pressure") && rows.some((row) => row.readings.volume !== rows[0].readings.volume);
  // A gas is about its state, and grains are about what they do to their boundaries.
  const ofBoundaries = showsGas ? names.filter((name) => name.startsWith("boundary.")) : [];
  player.plots = [
    ...(hasCycle ? [cyclePlot(first)] : []),
    ...timePlots(names.filter((name) => !ofBoundaries.includes(name)), first, seek),
    ...(showsGas ? [speedPlot(), profilePlot(last, draw)] : []),
    ...timePlots(ofBoundaries, first, seek),
  ];
  player.plots.forEach((plot) => plot.rows(rows));
}

// Chooses what shows a run best, from its first and its last picture.
function chooseView(first, last) {
  const outstanding = outstandingDot(first);
  followDot(outstanding);
  colouring.choose(last, outstanding !== null);
  byId("trails").options[2].disabled = last.count > MOST_TRAILS;
  byId("trails").options[2].text = last.count > MOST_TRAILS ? `all (up to ${counted(MOST_TRAILS)})` : "all";
  byId("orbits").parentNode.hidden = !first.moving.some((outline) => outline.style === "orbit");
}

// Shows the frame at the player's place. While one is on its way, later wishes wait and the last one wins.
async function show() {
  if (player.isLoading) return;
  player.isLoading = true;
  try {
    while (player.shown !== Math.floor(player.place)) {
      const index = Math.floor(player.place);
      note((player.picture = await load(index)));
      player.shown = index;
      draw();
    }
  } finally {
    player.isLoading = false;
  }
}

function go(place) {
  player.place = Math.max(0, Math.min(frameCount() - 1, place));
  player.follows = player.place >= frameCount() - 1;
  byId("scrub").value = Math.floor(player.place);
  return show();
}

function seek(time) {
  const distances = (isServed ? run.rows : run.pictures).map((row) => Math.abs(row.time - time));
  go(distances.reduce((best, distance, n) => (distance < distances[best] ? n : best), 0));
}

function setPlaying(isPlaying) {
  if (isPlaying && player.place >= frameCount() - 1) go(0);
  player.isPlaying = isPlaying;
  byId("play").textContent = isPlaying ? "Pause" : "Play";
}

// At 1×, a run takes ten seconds, within 2 to 30 frames a second.
function tick(now) {
  const elapsed = Math.min(0.25, (now - (tick.last ?? now)) / 1000);
  tick.last = now;
  if (player.isPlaying) {
    go(player.place + elapsed * byId("speed").value * Math.max(2, Math.min(30, frameCount() / 10)));
    if (player.follows) setPlaying(false);
    // The last frame needs a moment to reach the film.
    if (player.follows) setTimeout(() => stage.controls.endFilm(), 500);
  }
  requestAnimationFrame(tick);
}

async function refresh() {
  const [first, last] = [await load(0), await load(frameCount() - 1)];
  (isServed ? [first, last] : run.pictures).forEach(note);
  byId("scrub").max = frameCount() - 1;
  if (!player.picture) chooseView(first, last);
  makePlots(run.rows, first, last);
  await go(run.running && player.follows ? frameCount() - 1 : player.place);
  draw();
  document.body.dataset.frames = frameCount();
}

// Fetches the index of the frames that are new, and returns its last part. If the run has been replaced, it is null.
async function fetchIndex() {
  let index;
  do {
    index = await fetchJson("index", `from=${run.rows.length}`);
    if (run.rows.length && index.before !== run.checksum) return null;
    run.checksum = index.last;
    run.rows = run.rows.concat(index.rows);
    run.fixed = run.fixed.concat(index.fixed);
    stage.solids.addMeshes(index.meshes);
  } while (index.rows.length && run.rows.length < index.count);
  return index;
}

function takeResults(results) {
  run.results = results;
  showResults(results);
  stage.controls.offerWear(results.wear);
  showStatus();
}

// Asks for new frames for as long as the page is open, since even a finished run can be resumed or replaced.
async function follow() {
  try {
    const known = run.rows.length;
    const index = await fetchIndex();
    if (!index) return location.reload();
    const wasRunning = run.running;
    run.running = index.running || (wasRunning && run.rows.length > known);
    const hasNewEnd = index.ended !== run.ended;
    if (hasNewEnd) takeResults(index.running ? { warnings: [], sections: [], wear: {} } : await fetchJson("results", ""));
    run.ended = index.ended;
    await (run.rows.length > known || (hasNewEnd && known) ? refresh() : draw());
  } catch (error) {
    write("status", `cannot reach the run: ${error.message}`);
  }
  setTimeout(follow, 1000);
}

document.title = byId("title").textContent = run.title;
byId("play").onclick = () => setPlaying(!player.isPlaying);
byId("scrub").oninput = (event) => go(Number(event.target.value));
byId("trails").onchange = byId("followed").oninput = byId("orbits").onchange = draw;
stage.onClick = (event) => followDot(stage.dotAt(event, player.picture));
// In a notebook's frame, a link to an anchor would load the notebook itself.
byId("to-results").onclick = () => byId("results").scrollIntoView({ behavior: "smooth" });
stage.controls.onFilm = () => {
  go(0);
  setPlaying(true);
};
listenToKeys((event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (stage.takesKey(event)) return true;
  if (event.key === " ") setPlaying(!player.isPlaying);
  else if (step) go(player.place + step);
  return event.key === " " || step !== undefined;
});
offerTheme();
stage.solids.addMeshes(run.meshes);
byId("main").hidden = run.pictures?.length === 0;
if (run.results) takeResults(run.results);
requestAnimationFrame(tick);
if (isServed) follow();
else if (run.pictures.length) refresh();
