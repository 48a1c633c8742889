// The player: which frame is shown, and where frames come from.

const run = { rows: [], fixed: [], ...JSON.parse(byId("data").textContent) };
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
  return Number.isInteger(id) ? [...trail(id), ...ringAround(picture, id, 1 / stage.camera().zoom)] : [];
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
  byId("clock").textContent = `t = ${format(picture.time, 6)}`;
  const thinning = isServed || run.count === frameCount() ? "" : ` · ${frameCount()} of ${run.count} frames`;
  byId("status").textContent = `${picture.count.toLocaleString("en")} in ${picture.dimensions}D · ${picture.stage}${thinning}${run.running ? " · unfinished" : ""}`;
}

function profilePlot(picture, redraw) {
  const series = ["density", "T", "flow x"].map((label) => emptySeries(label));
  const plot = addPlot({ title: "Profile", labels: ["position", "relative"], series });
  const choice = plot.element.appendChild(make("select"));
  picture.profiles.forEach((_, k) => choice.append(make("option", "xyz"[k])));
  // It starts along the axis where the gas is least even.
  const spread = (slabs) => [1, 2, 3].reduce((sum, n) => sum + Math.max(...slabs.map((slab) => slab[n])) - Math.min(...slabs.map((slab) => slab[n])), 0);
  choice.selectedIndex = profilePlot.axis ?? picture.profiles.map(spread).reduce((best, width, k, all) => (width > all[best] ? k : best), 0);
  choice.onchange = () => { profilePlot.axis = choice.selectedIndex; redraw(); };
  choice.ariaLabel = "Axis of the profile";
  const column = (profiles, n) => profiles[choice.selectedIndex].map((slab) => slab[n]);
  return { rows() {}, show: ({ profiles }) => plot.update([1, 2, 3].map((n) => [column(profiles, 0), column(profiles, n)])) };
}

// Makes the plots that have something to show.
function makePlots(rows, picture) {
  byId("plots").replaceChildren();
  let names = [...new Set(rows.flatMap((row) => Object.keys(row.readings)))].filter((name) => rows.some((row) => row.readings[name]));
  // Work, heat and losses keep their colours, whichever of them there are.
  const exchanges = ["work", "heat", "dissipated"];
  if (names.some((name) => exchanges.includes(name))) names = [...names.filter((name) => !exchanges.includes(name)), ...exchanges];
  const hasCycle = names.includes("pressure") && rows.some((row) => row.readings.volume !== rows[0].readings.volume);
  player.plots = [...(hasCycle ? [cyclePlot()] : []), ...timePlots(names, seek), ...(isGas(picture, names) ? [speedPlot(), profilePlot(picture, draw)] : [])];
  player.plots.forEach((plot) => plot.rows(rows));
}

// Chooses what shows a run best, from its first and its last picture.
function chooseView(first, last) {
  const outstanding = outstandingDot(first);
  followDot(outstanding);
  if (last.species.length > 1 && outstanding === null) byId("colour").value = "species";
  if ("psi6" in last.columns) byId("colour").value = "psi6";
  byId("trails").options[2].disabled = last.count > MOST_TRAILS;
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
  const times = (isServed ? run.rows : run.pictures).map((row) => Math.abs(row.time - time));
  go(times.reduce((best, distance, n) => (distance < times[best] ? n : best), 0));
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
  }
  requestAnimationFrame(tick);
}

async function refresh() {
  const [first, last] = [await load(0), await load(frameCount() - 1)];
  (isServed ? [first, last] : run.pictures).forEach(note);
  byId("scrub").max = frameCount() - 1;
  if (!player.picture) chooseView(first, last);
  makePlots(run.rows, last);
  await go(run.running && player.follows ? frameCount() - 1 : player.place);
  draw();
  document.body.dataset.frames = frameCount();
}

// Asks for new frames for as long as the page is open, since even a finished run can be resumed.
async function follow() {
  try {
    const known = run.rows.length;
    let index;
    do {
      index = await fetchJson("index", `from=${run.rows.length}`);
      run.rows = run.rows.concat(index.rows);
      run.fixed = run.fixed.concat(index.fixed);
    } while (index.rows.length && run.rows.length < index.count);
    if (index.count < known) location.reload();
    const wasRunning = run.running;
    run.running = index.running || (wasRunning && run.rows.length > known);
    if (!index.running && (run.rows.length > known || !run.results)) showResults((run.results = await fetchJson("results", "")));
    await (run.rows.length > known ? refresh() : draw());
  } catch (error) {
    byId("status").textContent = `cannot reach the run: ${error.message}`;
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
document.onkeydown = (event) => {
  const { key, target, ctrlKey, metaKey } = event;
  if (target !== document.body || byId("main").hidden || ctrlKey || metaKey) return;
  if (key === " ") setPlaying(!player.isPlaying);
  else if (stage.takesKey(event)) draw();
  else if (key === "ArrowLeft" || key === "ArrowRight") go(player.place + (key === "ArrowLeft" ? -1 : 1));
  else return;
  event.preventDefault();
};
byId("main").hidden = run.pictures?.length === 0;
if (run.results) showResults(run.results);
requestAnimationFrame(tick);
if (isServed) follow();
else if (run.pictures.length) refresh();
