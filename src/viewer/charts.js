// One plot: its frame, its legend and its CSV. It draws series of points with error bars, lines, and theory as dashes.

const INK = ["#0072b2", "#d55e00", "#666666", "#332288", "#56b4e9", "#009e73", "#cc79a7", "#999933"];
const THEORY_INK = ["#111111", "#8a4b00", "#777777"];
const DASHES = [[8, 5], [2, 4], [10, 4, 2, 4]];

const byId = (id) => document.getElementById(id);

function format(value, digits = 4) {
  const rounded = Number(value.toPrecision(digits));
  return rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e6) ? String(rounded) : rounded.toExponential();
}

function make(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  Object.assign(make("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

// Text that a spreadsheet would run as a formula gets an apostrophe, as in the tables of a run's folder.
function csv(rows) {
  const field = (value) => (typeof value === "string" ? `"${value.replace(/^[=+\-@'\t\r]/, "'$&").replaceAll('"', '""')}"` : (value ?? ""));
  return rows.map((row) => `${row.map(field)}\n`).join("");
}

// Leaves a margin, and shows what is constant to rounding as constant.
function padded(low, high) {
  if (!(low <= high)) return [0, 1];
  const size = Math.max(Math.abs(low), Math.abs(high));
  const margin = high - low > 1e-7 * size ? 0.06 * (high - low) : 0.1 * size || 1;
  return [low - margin, high + margin];
}

// Round numbers, at most about `most` of them, and at least two.
function linearTicks(low, high, most) {
  const least = (high - low) / Math.max(most, 4);
  const step = [1, 2, 2.5, 5, 10].map((multiple) => multiple * 10 ** Math.floor(Math.log10(least))).find((multiple) => multiple >= least);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}

// Powers of ten, with multiples between them on a short axis.
function logarithmicTicks(low, high) {
  const [span, ticks] = [Math.log10(high / low), []];
  const multiples = span < 0.5 ? [1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9] : span < 2 ? [1, 2, 5] : [1];
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power += Math.ceil(span / 7)) ticks.push(...multiples.map((multiple) => multiple * 10 ** power));
  return ticks.filter((tick) => tick >= low && tick <= high);
}

class Plot {
  // `chart` has a `title`, two `labels` and its `series`, each with a `label`, a `style`, `x`, `y` and maybe `error`.
  constructor(parent, chart) {
    Object.assign(this, { log: [false, false], categories: [], ticks: [], ...chart });
    this.element = parent.appendChild(make("figure", "", "plot"));
    this.element.append(make("h2", this.title), Object.assign(make("button", "CSV", "csv"), { onclick: () => this.save(), ariaLabel: `Save ${this.title} as CSV` }));
    const looks = this.looks();
    if (this.series.length > 1 && this.series.length <= 12) this.element.append(this.legend(looks));
    const area = this.element.appendChild(make("div", "", "area"));
    Object.assign(area, { role: "img", ariaLabel: `${this.labels[1]} against ${this.labels[0]}` });
    if (this.note) this.element.append(make("small", this.note));
    const facets = [{ scale: "x", auto: true }, { scale: "y", auto: true }];
    const series = looks.map((look, n) => ({ facets, width: this.series.length > 8 ? 1.3 : 2, ...look, paths: (plot) => this.paths(plot, this.series[n], n) }));
    // uPlot has no ticks for magnitudes such as those of atoms in SI units. So its axes run from 0 to 1, and `share` maps values to them.
    const scale = () => ({ time: false, range: () => [0, 1] });
    this.ranges = [this.range(0), this.range(1)];
    const settings = { mode: 2, padding: [10, 22, 0, 0], width: 300, height: 200, legend: { show: false }, cursor: { show: false }, series: [{}, ...series], scales: { x: scale(), y: scale() }, axes: this.axes() };
    // The paths read the series themselves. This data only tells uPlot that there is something to draw.
    this.chart = new uPlot(settings, [null, ...this.series.map(() => [[0], [0]])], area);
    new ResizeObserver(() => area.clientWidth && this.chart.setSize({ width: area.clientWidth, height: area.clientHeight })).observe(area);
  }

  // Theory is dashed. Where there are several series, it takes the colour of the one that its label starts with.
  looks() {
    const measured = this.series.filter((curve) => curve.style !== "theory");
    const theories = this.series.filter((curve) => curve.style === "theory");
    return this.series.map((curve) => {
      const ink = (of) => INK[measured.indexOf(of) % 8];
      if (curve.style === "bars") return { stroke: ink(curve), fill: `${ink(curve)}70`, width: 0.1 };
      if (curve.style !== "theory") return { stroke: ink(curve), fill: ink(curve) };
      const [own, n] = [measured.find((of) => curve.label.startsWith(`${of.label}, `)), theories.indexOf(curve) % 3];
      return { stroke: own ? ink(own) : THEORY_INK[n], dash: isDiscrete(curve, this) ? [] : DASHES[own ? 0 : n].map((length) => length * devicePixelRatio) };
    });
  }

  legend(looks) {
    const legend = make("div", "", "key");
    this.series.forEach((curve, n) => {
      const sign = { points: "●■▲◆"[n % 4], line: "━", bars: "▮", theory: isDiscrete(curve, this) ? "▭" : "╍" }[curve.style];
      legend.appendChild(make("span", `${sign} ${curve.label}`)).style.color = looks[n].stroke;
    });
    return legend;
  }

  axes() {
    const size = 0.87 * parseFloat(getComputedStyle(document.body).fontSize);
    const font = `${size}px system-ui, sans-serif`;
    const axis = (k) => ({
      label: this.labels[k], font, labelFont: font, labelSize: 1.4 * size, stroke: "#3d4856", grid: { stroke: "#e8ecf1", width: 1 }, ticks: { show: false }, gap: 4,
      // The last two arguments are a step along the axis, and its length in pixels.
      splits: (...given) => (this.ticks[k] = this.ticksOf(k, given[5] / given[4] / ([3.4, 1.6][k] * size))).map(([value]) => this.share(k, value)),
      values: () => this.ticks[k].map((tick) => tick[1]),
    });
    const widest = (_, labels) => 0.6 * size * (1.5 + Math.max(2, ...(labels ?? []).map((label) => label.length)));
    return [{ ...axis(0), size: 1.7 * size, space: 1 }, { ...axis(1), size: widest, space: 1 }];
  }

  // The value and the text of each tick, on an axis that has `room` for so many short ones.
  ticksOf(k, room) {
    const names = k === 0 ? this.categories : [];
    if (names.length) {
      const isCrowded = names.length * Math.max(...names.map((name) => name.length)) > 7 * room;
      return names.map((name, n) => [n + 1, isCrowded ? String(n + 1) : name]).filter((_, n) => n % Math.ceil(names.length / (2 * room)) === 0);
    }
    const ticks = (this.log[k] ? logarithmicTicks : linearTicks)(...this.ranges[k], room).map((tick) => [tick, format(tick, 9)]);
    // On a short axis, or where the numbers are long, only some ticks have one.
    const needed = ticks.length * (k === 0 ? (Math.max(...ticks.map((tick) => tick[1].length)) + 1) / 5.5 : 0.75);
    return ticks.map(([value, text], n) => [value, n % Math.ceil(needed / Math.max(room, 1)) === 0 ? text : ""]);
  }

  share(k, value) {
    const [low, high] = this.ranges[k];
    return this.log[k] ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
  }

  // It holds the error bars too.
  range(k) {
    if (k === 0 && this.categories.length) return [0.5, this.categories.length + 0.5];
    if (this.limits?.[k]) return this.limits[k];
    const [there, back] = this.log[k] ? [Math.log10, (power) => 10 ** power] : [Number, Number];
    let [low, high] = [this.showsZero?.[k] ? 0 : Infinity, -Infinity];
    const include = (value) => Number.isFinite(there(value)) && ([low, high] = [Math.min(low, there(value)), Math.max(high, there(value))]);
    for (const { x, y, error } of this.series) {
      y.forEach((value, n) => this.isShown(x[n], value) && (k ? [0, -1, 1].forEach((side) => include(value + side * (error?.[n] ?? 0))) : include(x[n])));
    }
    return (this.showsZero?.[k] && low === 0 && high > 0 ? [0, 1.15 * high] : padded(low, high)).map(back);
  }

  isShown(...point) {
    return point.every((value, k) => Number.isFinite(value) && (value > 0 || !this.log[k]));
  }

  paths(plot, series, index) {
    const { x, y, error, style } = series;
    const [stroke, fill, unit] = [new Path2D(), new Path2D(), devicePixelRatio];
    const [across, up] = ["x", "y"].map((scale, k) => (value) => plot.valToPos(this.share(k, value), scale, true));
    const stride = Math.ceil(x.length / (style === "line" ? 25 : 200));
    x.forEach((at, n) => {
      if (!this.isShown(at, y[n])) return;
      const [left, top] = [across(at), up(y[n])];
      if (style === "points") mark(fill, [left, top], (x.length > 40 ? 2.6 : 4.5) * unit, index);
      else if (style === "bars") fill.rect(left - 0.45 * (across(x[1]) - across(x[0])), top, 0.9 * (across(x[1]) - across(x[0])), up(0) - top);
      else if (isDiscrete(series, this)) stroke.rect(left - 9 * unit, top - 2 * unit, 18 * unit, 4 * unit);
      else stroke[this.isShown(x[n - 1], y[n - 1]) ? "lineTo" : "moveTo"](left, top);
      if (error?.[n] && n % stride === 0) {
        const [low, high] = [this.isShown(at, y[n] - error[n]) ? up(y[n] - error[n]) : plot.bbox.top + plot.bbox.height, up(y[n] + error[n])];
        fill.rect(left - 0.7 * unit, high, 1.4 * unit, low - high);
        [low, high].forEach((end) => fill.rect(left - 3 * unit, end - 0.6 * unit, 6 * unit, 1.2 * unit));
      }
    });
    return { stroke, fill };
  }

  // Takes new `x` and `y` for each series.
  update(lists) {
    lists.forEach(([x, y], n) => Object.assign(this.series[n], { x, y }));
    this.ranges = [this.range(0), this.range(1)];
    this.chart.redraw(true, true);
  }

  save() {
    const rows = this.series.flatMap(({ label, x, y, error }) => x.map((at, n) => [label, this.categories[at - 1] ?? at, y[n], error?.[n]]));
    download(`${this.title}.csv`, csv([["series", ...this.labels, "error"], ...rows]));
  }
}

// Theory for one point, or for things that have only names, is marked and not joined by a line.
function isDiscrete({ style, y }, { categories }) {
  return style === "theory" && (categories.length > 0 || y.filter((value) => value !== null).length === 1);
}

// A circle, a square, a triangle or a diamond, so that series differ in more than their colour.
function mark(path, [x, y], size, index) {
  const [corners, turn] = [[12, 0], [4, Math.PI / 4], [3, -Math.PI / 2], [4, 0]][index % 4];
  for (let n = 0; n < corners; n++) {
    const [angle, reach] = [turn + (2 * Math.PI * n) / corners, size * (corners > 4 ? 1 : 1.25)];
    path[n ? "lineTo" : "moveTo"](x + reach * Math.cos(angle), y + reach * Math.sin(angle));
  }
  path.closePath();
}
