// A plot as SVG: points with error bars, lines, bars, and theory as dashes. The page shows the same drawing that it saves.

const DASHES = ["8 5", "2 4", "10 4 2 4"];
// The width of a letter, in heights of the font.
const LETTER = 0.62;

function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const svgText = (text, x, y, more = {}) => svg("text", { x, y, fill: "currentColor", ...more }, text);

// Theory for one point, or for things that have only names, is marked and not joined by a line.
function isDiscrete({ style, y }, { categories }) {
  return style === "theory" && (categories.length > 0 || y.filter((value) => value !== null).length === 1);
}

// A circle, a square, a triangle or a diamond, so that series differ in more than their colour.
function markPath([x, y], size, number) {
  const [corners, turn] = [[12, 0], [4, Math.PI / 4], [3, -Math.PI / 2], [4, 0]][number % 4];
  const reach = size * (corners > 4 ? 1 : 1.25);
  const corner = (_, n) => {
    const angle = turn + (2 * Math.PI * n) / corners;
    return `${(x + reach * Math.cos(angle)).toFixed(1)} ${(y + reach * Math.sin(angle)).toFixed(1)}`;
  };
  return `M${Array.from({ length: corners }, corner).join("L")}Z`;
}

// One plot at one size.
class Drawing {
  // `font` is the height of its letters.
  constructor(plot, width, height, font) {
    Object.assign(this, { plot, width, height, font });
    this.top = 0.6 * font;
    this.innerHeight = Math.max(1, height - this.top - 2.9 * font);
    this.yTicks = plot.axes[1].ticks(this.innerHeight / font, false);
    this.left = font * (2 + LETTER * Math.max(2, ...this.yTicks.map((tick) => tick.text.length)));
    this.innerWidth = Math.max(1, width - this.left - 1.5 * font);
    this.xTicks = plot.axes[0].ticks(this.innerWidth / (LETTER * font), true);
  }

  // Within the frame of the plot. A point that zooming has put far outside keeps its direction.
  pixel(x, y) {
    const [across, up] = this.plot.axes;
    return [across.share(x) * this.innerWidth, (1 - up.share(y)) * this.innerHeight];
  }

  element() {
    const { left, top, innerWidth, innerHeight, width, height, font } = this;
    const curves = this.plot.series.flatMap((series, number) => this.curve(series, this.plot.looks[number], number));
    const frame = svg("svg", { x: left, y: top, width: innerWidth, height: innerHeight }, ...curves);
    const settings = { width, height, "font-size": font, "font-family": "system-ui, sans-serif", "aria-hidden": true };
    return svg("svg", settings, ...this.grid(), ...this.labels(), frame);
  }

  grid() {
    const { left, top, innerWidth, innerHeight, font } = this;
    const [across, up] = this.plot.axes;
    const xOf = (tick) => left + across.share(tick.value) * innerWidth;
    const yOf = (tick) => top + (1 - up.share(tick.value)) * innerHeight;
    const lines = [...this.xTicks.map((tick) => `M${xOf(tick)} ${top}v${innerHeight}`), ...this.yTicks.map((tick) => `M${left} ${yOf(tick)}h${innerWidth}`)];
    // The last number must not be cut off at the edge.
    const xOfText = (tick) => Math.min(xOf(tick), this.width - 0.5 * LETTER * font * tick.text.length - 2);
    return [
      svg("path", { d: lines.join(""), stroke: "currentColor", opacity: 0.12 }),
      ...this.xTicks.map((tick) => svgText(tick.text, xOfText(tick), top + innerHeight + 1.15 * font, { "text-anchor": "middle", class: "x" })),
      ...this.yTicks.map((tick) => svgText(tick.text, left - 0.35 * font, yOf(tick) + 0.35 * font, { "text-anchor": "end", class: "y" })),
    ];
  }

  labels() {
    const { left, top, innerWidth, innerHeight, height, font } = this;
    const [x, y] = this.plot.labels;
    // A long label shrinks to the height of the plot.
    const size = Math.max(0.7 * font, Math.min(font, height / (LETTER * y.length)));
    const middle = Math.max(top + innerHeight / 2, Math.min(height / 2, 0.5 * LETTER * size * y.length));
    return [
      svgText(x, left + innerWidth / 2, height - 0.45 * font, { "text-anchor": "middle" }),
      svgText(y, -middle, 1.1 * font, { "text-anchor": "middle", transform: "rotate(-90)", "font-size": size }),
    ];
  }

  curve(series, { colour, dashes, mark }, number) {
    const { x, y, style } = series;
    const { plot } = this;
    const pixels = x.map((at, n) => (plot.isShown(at, y[n]) ? this.pixel(at, y[n]) : null));
    const opacity = plot.isDimmed(number) ? 0.12 : 1;
    const path = (d, more) => svg("path", { d, fill: "none", stroke: colour, "stroke-width": 1.3, opacity, ...more });
    const marks = (size, stride) => {
      const some = pixels.filter((pixel, n) => pixel && (n + number) % stride === 0);
      return path(some.map((pixel) => markPath(pixel, size, mark)).join(""), { fill: colour, stroke: "none" });
    };
    const errors = series.error?.length ? [path(this.errorBars(series, pixels))] : [];
    if (style === "bars") return [path(this.bars(pixels), { fill: colour, stroke: "none", "fill-opacity": 0.45 })];
    if (style === "points") return [...errors, marks(x.length > 40 ? 2.4 : 4.2, 1)];
    if (isDiscrete(series, plot)) return [path(pixels.filter(Boolean).map(([left, top]) => `M${left - 9} ${top - 2}h18v4h-18Z`).join(""), {})];
    const steps = pixels.map((pixel, n) => (pixel ? `${pixels[n - 1] ? "L" : "M"}${pixel[0].toFixed(1)} ${pixel[1].toFixed(1)}${pixels[n - 1] ? "" : "h0"}` : ""));
    const isCrowded = plot.series.length > 8 && style === "line";
    const look = { "stroke-width": isCrowded ? 1.4 : 2, "stroke-dasharray": dashes, "stroke-linejoin": "round", "stroke-linecap": "round", class: "curve" };
    return [...errors, path(steps.join(""), look), ...(isCrowded ? [marks(3.2, Math.ceil(x.length / 5))] : [])];
  }

  bars(pixels) {
    if (!pixels[0] || !pixels[1]) return "";
    const width = 0.9 * (pixels[1][0] - pixels[0][0]);
    return pixels.filter(Boolean).map(([left, top]) => `M${left - width / 2} ${top}h${width}V${this.innerHeight}h${-width}Z`).join("");
  }

  // Of many points, only some get one.
  errorBars({ x, y, error, style }, pixels) {
    const stride = Math.ceil(x.length / (style === "line" ? 25 : 200));
    const bar = (pixel, n) => {
      if (!pixel || !error[n] || n % stride !== 0) return "";
      const low = this.plot.isShown(x[n], y[n] - error[n]) ? this.pixel(x[n], y[n] - error[n])[1] : this.innerHeight;
      const high = this.pixel(x[n], y[n] + error[n])[1];
      return `M${pixel[0]} ${low}V${high}m-3 0h6M${pixel[0] - 3} ${low}h6`;
    };
    return pixels.map(bar).join("");
  }
}

// A plot with its title and its legend, as the text of a file, in the colours of the page.
function plotAsFile(plot) {
  const [width, height, font] = [640, 380, 15];
  const parts = [svgText(plot.title, 12, 22, { "font-weight": "bold", "font-size": 17 })];
  let [x, y] = [12, plot.series.length > 1 ? 44 : 24];
  plot.series.filter(() => plot.series.length > 1).forEach((series, number) => {
    const length = (series.label.length + 4) * LETTER * font;
    if (x > 12 && x + length > width) [x, y] = [12, y + 1.3 * font];
    const key = svg("tspan", { fill: plot.looks[number].colour }, `${plot.signOf(number)} `);
    parts.push(svg("text", { x, y, fill: "currentColor" }, key, series.label));
    x += length;
  });
  const top = y + 8;
  const drawing = svg("g", { transform: `translate(0 ${top})` }, new Drawing(plot, width, height, font).element());
  const { color, backgroundColor } = getComputedStyle(plot.element);
  const settings = { width, height: top + height, color, "font-size": font, "font-family": "system-ui, sans-serif" };
  const paper = svg("rect", { width: "100%", height: "100%", fill: backgroundColor });
  return new XMLSerializer().serializeToString(svg("svg", settings, paper, ...parts, drawing));
}

// The same as a PNG, three times as fine.
async function plotAsImage(plot) {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(plotAsFile(plot))}`;
  await image.decode();
  const canvas = Object.assign(make("canvas"), { width: 3 * image.width, height: 3 * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve));
}
