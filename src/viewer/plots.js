// The plots of a run as it goes. Each takes the `rows` of readings, and can `show` the moment of a picture.

// Each time plot: its title, the label of its axis, and which readings it shows.
const SERIES = [
  ["Energy", "energy", /^energy$/],
  ["Potential energy", "energy", /^potential_energy$/],
  ["Work and heat", "energy", /^(work|heat|dissipated)$/],
  ["Pressure", "P", /^pressure$/],
  ["Temperature", "T", /^(rotational_)?temperature$/],
  ["Particles", "count", /^count$/],
  ["Forces on boundaries", "force", /^boundary\..*\.force_[xyz]$/],
  ["Torques on boundaries", "torque", /^boundary\..*\.torque_[xyz]$/],
  ["Power of boundaries", "power", /^boundary\..*\.power$/],
  ["Displacements", "displacement", /^boundary\..*\.displacement_[xyz]$/],
  ["Continuum's energy", "energy", /^continuum\.\w+_energy$/],
  ["Heat taken up", "heat", /^continuum\.heat$/],
  ["Mean temperature", "T", /^continuum\.temperature$/],
  ["Masses", "mass", /^mass\./],
  ["Semi-major axes", "a (AU)", /^a\.\d+$/],
  ["Eccentricities", "e", /^e\.\d+$/],
  ["Bodies", "count", /^orbits\.count$/],
  ["Energy error", "relative error", /^orbits\.energy_error$/],
];

const emptySeries = (label, style = "line") => ({ label, style, x: [], y: [] });
const addPlot = (chart) => new Plot(byId("plots"), chart);

// With `seek`, it has a cursor, and a click goes to that time. A live one shows zero, so that noise does not fill it.
function timePlot([title, label], names, seek) {
  const series = names.map((name) => emptySeries(name.replace(/^\w+\.|_temperature$/, "").replace("_energy", "")));
  const plot = addPlot({ title, labels: ["time", label], series, showsZero: [false, !seek && /^[PT]$/.test(label)] });
  const { over } = plot.chart;
  const cursor = seek ? over.appendChild(make("div", "", "now")) : make("div");
  if (seek) {
    over.style.cursor = "pointer";
    over.onpointerdown = over.onpointermove = (event) => event.buttons && seek(plot.ranges[0][0] + (plot.ranges[0][1] - plot.ranges[0][0]) * plot.chart.posToVal(event.offsetX, "x"));
  }
  return {
    rows(rows) {
      const times = rows.map((row) => row.time);
      plot.limits = times[0] < times.at(-1) ? [[times[0], times.at(-1)]] : null;
      plot.update(names.map((name) => [times, rows.map((row) => row.readings[name] ?? null)]));
    },
    show({ time }) {
      const [first, last] = [series[0].x[0], series[0].x.at(-1)];
      cursor.style.left = `${(100 * (time - first)) / (last - first || 1)}%`;
    },
  };
}

// `memory` is the share of the earlier histograms that is kept, to calm a live one.
function speedPlot(memory = 0) {
  const series = [emptySeries("measured", "bars"), emptySeries("Maxwell", "theory")];
  const plot = addPlot({ title: "Speeds", labels: ["speed / √(T/m)", "density"], series, limits: [[0, 4.5], [0, 0.8]] });
  return {
    rows() {},
    show({ speeds, dimensions }) {
      const middles = speeds.map((_, n) => ((n + 0.5) * 4.5) / speeds.length);
      const maxwell = (c) => (dimensions === 2 ? c : Math.sqrt(2 / Math.PI) * c * c) * Math.exp((-c * c) / 2);
      const densities = speeds.map((density, n) => density + memory * ((series[0].y[n] ?? density) - density));
      plot.limits[1][1] = Math.max(0.8, ...densities);
      plot.update([[middles, densities], [middles, middles.map(maxwell)]]);
    },
  };
}

function cyclePlot(isLive) {
  const plot = addPlot({ title: "P-V diagram", labels: ["V", "P"], showsZero: [isLive, isLive], series: [emptySeries("path"), emptySeries("now", "points")] });
  const columns = (some) => [1, 2].map((k) => some.map((point) => point[k]));
  let points = [];
  return {
    // A pressure is the mean since the row before, so it belongs to the volume half way.
    rows: (rows) => (points = rows.slice(1).map((row, n) => [row.time, (row.readings.volume + rows[n].readings.volume) / 2, row.readings.pressure]).filter((point) => point[2] !== null)),
    show: ({ time }) => plot.update([columns(points), columns(points.length ? [points.find((point) => point[0] >= time) ?? points.at(-1)] : [])]),
  };
}

// The time plots of those readings that have one.
function timePlots(names, seek) {
  const chosen = SERIES.map((kind) => [kind, names.filter((name) => kind[2].test(name))]);
  return chosen.filter((kind) => kind[1].length).map(([kind, names]) => timePlot(kind, names, seek));
}

function isGas(picture, names) {
  return picture.count >= 20 && names.includes("temperature") && !names.includes("continuum.kinetic_energy");
}
