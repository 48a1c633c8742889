// The plots of a run as it goes. Each takes the `rows` of readings, and can `show` the moment of a picture.

const boundaryInks = new Inks();
// These keep their colours, whichever of them a run has.
const exchangeInks = new Inks();
["work", "heat", "dissipated"].forEach((name) => exchangeInks.numberOf(name));

// Each time plot: its title, the label of its axis, the kind of its unit, and which readings it shows.
const SERIES = [
  { title: "Particles", label: "count", pattern: /^count$/ },
  { title: "Forces", label: "force", kind: "force", pattern: /^boundary\..*\.force_[xyz]$/s, inks: boundaryInks },
  { title: "Energy", label: "energy", kind: "energy", pattern: /^energy$/ },
  { title: "Work and heat", label: "energy", kind: "energy", pattern: /^(work|heat|dissipated)$/, inks: exchangeInks },
  { title: "Torques", label: "torque", kind: "torque", pattern: /^boundary\..*\.torque_[xyz]$/s, inks: boundaryInks },
  { title: "Power", label: "power", kind: "power", pattern: /^boundary\..*\.power$/s, inks: boundaryInks },
  { title: "Displacements", label: "displacement", kind: "length", pattern: /^boundary\..*\.displacement_[xyz]$/s, inks: boundaryInks },
  { title: "Potential energy", label: "energy", kind: "energy", pattern: /^potential_energy$/ },
  { title: "Pressure", label: "P", kind: "pressure", pattern: /^pressure$/ },
  { title: "Temperature", label: "T", kind: "energy", pattern: /^(rotational_)?temperature$/ },
  { title: "Continuum's energy", label: "energy", kind: "energy", pattern: /^continuum\.\w+_energy$/ },
  { title: "Heat taken up", label: "heat", kind: "energy", pattern: /^continuum\.heat$/ },
  { title: "Mean temperature", label: "T", kind: "temperature", pattern: /^continuum\.temperature$/ },
  { title: "Masses", label: "mass", kind: "mass", pattern: /^mass\./ },
  { title: "Semi-major axes", label: "a", kind: "length", pattern: /^a\.\d+$/, inks: bodyInks },
  { title: "Eccentricities", label: "e", pattern: /^e\.\d+$/, inks: bodyInks },
  { title: "Bodies", label: "count", pattern: /^orbits\.count$/ },
  { title: "Energy error", label: "relative error", pattern: /^orbits\.energy_error$/ },
];

const emptySeries = (label, style = "line") => ({ label, style, x: [], y: [] });
const addPlot = (chart, inks) => new Plot(byId("plots"), chart, inks);

// What a reading is called in a legend.
function labelOf(name) {
  if (/^[ae]\.\d+$/.test(name)) return `body ${name.slice(2)}`;
  if (name.startsWith("boundary.")) return name.slice(9).replace(/\.[a-z]+(?:_([xyz]))?$/, (_, axis) => (axis ? ` ${axis}` : ""));
  return name.replace(/^\w+\.|_temperature$/, "").replace("_energy", "");
}

// Whether some values call for a logarithmic axis, as those of a gas that cools or jams do.
function spansDecades(values) {
  const sorted = Float64Array.from(values.filter((value) => value !== null)).sort();
  return sorted[0] > 0 && sorted.at(-1) > 1000 * sorted[0];
}

// With `seek`, it has a cursor, and a click goes to that time. A live one shows zero, so that noise does not fill it.
function timePlot({ title, label, kind, inks }, names, picture, seek) {
  const labels = [headed("time", picture.units.time), headed(label, picture.units[kind])];
  const bodies = picture.count - 1;
  const note = inks === bodyInks && bodies > names.length ? `The ${names.length} heaviest of ${counted(bodies)} bodies.` : "";
  const series = names.map((name) => emptySeries(labelOf(name)));
  // A lone curve has no legend.
  const alone = inks === exchangeInks ? `Energy: ${series[0].label}` : `${title}: ${series[0].label}`;
  const plot = addPlot({ title: inks && names.length === 1 ? alone : title, labels, series, note, onClick: seek ?? (() => {}), showsZero: [false, !seek && /^[PT]$/.test(label)] }, inks);
  const cursor = seek ? plot.over.appendChild(make("div", "", "now")) : make("div");
  let now = 0;
  plot.onDraw = () => (cursor.style.left = `${100 * plot.axes[0].share(now)}%`);
  return {
    rows(rows) {
      const times = rows.map((row) => row.time);
      plot.limits = times[0] < times.at(-1) ? [[times[0], times.at(-1)]] : null;
      const lists = names.map((name) => rows.map((row) => row.readings[name] ?? null));
      plot.log[1] = Boolean(seek) && /^[PT]$/.test(label) && spansDecades(lists.flat());
      plot.update(lists.map((values) => [times, values]));
    },
    show({ time }) {
      now = time;
      plot.onDraw();
    },
  };
}

// The time plots of those readings that have one. `picture` is one of the first.
function timePlots(names, picture, seek) {
  const plotOf = (kind) => {
    const own = names.filter((name) => kind.pattern.test(name));
    return own.length ? [timePlot(kind, own, picture, seek)] : [];
  };
  return SERIES.flatMap(plotOf);
}

// The charts of a measurement that stand beside the scene. They are more if it is the only one of `figures` with any.
function leadingCharts({ charts }, figures) {
  const isTelling = ({ series }, n) => n === 0 || series.some(({ y }) => y.some(Boolean));
  return charts.filter(isTelling).slice(0, figures.filter((figure) => figure.charts.length).length > 1 ? 1 : 3);
}

// `memory` is the share of the earlier histograms that is kept, to calm a live one.
function speedPlot(memory = 0) {
  const series = [emptySeries("measured", "bars"), emptySeries("Maxwell", "theory")];
  const plot = addPlot({ title: "Speeds", labels: ["speed / √(T/m)", "density"], series, limits: [[0, 4.5], [0, 0.8]] });
  return {
    rows() {},
    show({ speeds, dimensions }) {
      const middles = speeds.map((_, n) => ((n + 0.5) * 4.5) / speeds.length);
      const maxwell = (speed) => (dimensions === 2 ? speed : Math.sqrt(2 / Math.PI) * speed ** 2) * Math.exp(-(speed ** 2) / 2);
      const densities = speeds.map((density, n) => density + memory * ((series[0].y[n] ?? density) - density));
      plot.limits[1][1] = Math.max(0.8, ...densities);
      plot.update([[middles, densities], [middles, middles.map(maxwell)]]);
    },
  };
}

function cyclePlot({ units }, isLive) {
  const labels = [headed("V", units.volume), headed("P", units.pressure)];
  const series = [emptySeries("path"), emptySeries("now", "points")];
  const plot = addPlot({ title: "P-V diagram", labels, showsZero: [isLive, isLive], series });
  const columns = (some) => [some.map((point) => point.volume), some.map((point) => point.pressure)];
  let points = [];
  return {
    // A pressure is the mean since the row before, so it belongs to the volume half way.
    rows(rows) {
      const point = ({ time, readings }, n) => ({ time, volume: (readings.volume + rows[n].readings.volume) / 2, pressure: readings.pressure });
      points = rows.slice(1).map(point).filter(({ pressure }) => pressure !== null);
    },
    show({ time }) {
      const now = points.find((point) => point.time >= time) ?? points.at(-1);
      plot.update([columns(points), columns(now ? [now] : [])]);
    },
  };
}

// Whether Maxwell's distribution and the gas laws are what a scene is about. They are not for grains that lose energy.
function isGas(picture, names, isDissipative) {
  return picture.count >= 20 && !isDissipative && names.includes("temperature") && !names.includes("continuum.kinetic_energy");
}
