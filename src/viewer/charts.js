// One plot on a page: its legend, its files, and what the pointer does in it.

// A click this many pixels from a curve is on it, and a drag this long is no click.
const NEAR = 7;

class Plot {
  // `chart` has a `title`, two `labels` and its `series`, each with a `label`, a `style`, `x`, `y` and maybe `error`.
  // Plots that share their `inks` give a label the same colour.
  constructor(parent, chart, inks = new Inks()) {
    Object.assign(this, { log: [false, false], categories: [], onClick() {}, ...chart });
    // The ranges that the reader has zoomed to, and the number of the series that is singled out.
    this.zoomed = null;
    this.chosen = null;
    this.looks = this.series.map((series) => this.lookOf(series, inks));
    this.element = parent.appendChild(make("figure", "", "plot"));
    this.head = this.element.appendChild(make("div", "", "head"));
    this.head.append(Object.assign(make("h2", this.title), { title: this.title }), ...["CSV", "SVG", "PNG"].map((kind) => this.saveButton(kind)));
    this.keys = this.series.length > 1 ? this.series.map((_, number) => this.key(number)) : [];
    this.element.appendChild(make("div", "", "key")).append(...this.keys);
    this.area = this.element.appendChild(make("div", "", "area"));
    Object.assign(this.area, { role: "img", ariaLabel: `${this.labels[1]} against ${this.labels[0]}` });
    this.picture = this.area.appendChild(svg("svg"));
    this.over = this.area.appendChild(make("div", "", "over"));
    if (this.note) this.element.append(make("small", this.note));
    this.listen();
    new ResizeObserver(() => this.draw()).observe(this.area);
  }

  // Theory is dashed. Where there are several series, it takes the colour of the one that its label starts with.
  lookOf(series, inks) {
    if (series.style !== "theory") {
      const number = inks.numberOf(series.label);
      return { colour: inks.of(series.label), dashes: "none", mark: number + Math.floor(number / INK.length) };
    }
    const own = this.series.find((other) => other.style !== "theory" && series.label.startsWith(`${other.label}, `));
    const place = this.series.filter((other) => other.style === "theory").indexOf(series);
    return { colour: own ? inks.of(own.label) : "currentColor", dashes: DASHES[own ? 0 : place % DASHES.length], own };
  }

  signOf(number) {
    const series = this.series[number];
    const { mark, dashes } = this.looks[number];
    if (series.style === "theory") return isDiscrete(series, this) ? "▭" : ["╍╍", "┈┈", "╸·╺"][DASHES.indexOf(dashes)];
    if (series.style === "bars") return "▮";
    return series.style === "points" || this.series.length > 8 ? "●■▲◆"[mark % 4] : "━";
  }

  key(number) {
    const key = make("button");
    const sign = make("span", `${this.signOf(number)} `);
    sign.style.color = this.looks[number].colour;
    key.append(sign, this.series[number].label);
    key.onclick = () => this.singleOut(number);
    return key;
  }

  // A second time brings the others back.
  singleOut(number) {
    this.chosen = this.chosen === number ? null : number;
    this.keys.forEach((key, own) => {
      key.ariaPressed = own === this.chosen;
      key.classList.toggle("dimmed", this.isDimmed(own));
    });
    this.draw();
  }

  // A curve that is singled out keeps its theory.
  isDimmed(number) {
    return this.chosen !== null && number !== this.chosen && this.looks[number].own !== this.series[this.chosen];
  }

  saveButton(kind) {
    const contents = { CSV: () => this.table(), SVG: () => plotAsFile(this), PNG: () => plotAsImage(this) };
    const button = Object.assign(make("button", kind, "save"), { ariaLabel: `Save ${this.title} as ${kind}` });
    button.onclick = async () => download(`${this.title}.${kind.toLowerCase()}`, await contents[kind]());
    return button;
  }

  table() {
    const rowsOf = ({ label, x, y, error }) => x.map((at, n) => [label, this.categories[at - 1] ?? at, y[n], error?.[n]]);
    return csv([["series", ...this.labels, "error"], ...this.series.flatMap(rowsOf)]);
  }

  isShown(...point) {
    return point.every((value, k) => Number.isFinite(value) && (value > 0 || !this.log[k]));
  }

  // That of an axis. It holds the error bars too.
  range(k) {
    if (this.zoomed) return this.zoomed[k];
    if (k === 0 && this.categories.length) return [0.5, this.categories.length + 0.5];
    if (this.limits?.[k]) return this.limits[k];
    let low = this.showsZero?.[k] ? 0 : Infinity;
    let high = -Infinity;
    const include = (value) => {
      const scaled = this.log[k] ? Math.log10(value) : value;
      if (!Number.isFinite(scaled)) return;
      low = Math.min(low, scaled);
      high = Math.max(high, scaled);
    };
    for (const { x, y, error } of this.series) {
      y.forEach((value, n) => {
        if (!this.isShown(x[n], value)) return;
        (k === 0 ? [x[n]] : [value, value - (error?.[n] ?? 0), value + (error?.[n] ?? 0)]).forEach(include);
      });
    }
    const ends = this.showsZero?.[k] && low === 0 && high > 0 ? [0, 1.15 * high] : padded(low, high);
    return this.log[k] ? ends.map((power) => 10 ** power) : ends;
  }

  draw() {
    this.axes = [new Axis(this.range(0), this.log[0], this.categories), new Axis(this.range(1), this.log[1])];
    const { clientWidth, clientHeight } = this.area;
    if (!clientWidth) return;
    this.drawing = new Drawing(this, clientWidth, clientHeight, parseFloat(getComputedStyle(this.area).fontSize));
    const picture = this.drawing.element();
    this.picture.replaceWith(picture);
    this.picture = picture;
    const { left, top, innerWidth, innerHeight } = this.drawing;
    Object.assign(this.over.style, { left: `${left}px`, top: `${top}px`, width: `${innerWidth}px`, height: `${innerHeight}px` });
    this.onDraw?.();
  }

  // Takes new `x` and `y`, and maybe `error`, for each series.
  update(lists) {
    lists.forEach(([x, y, error], n) => Object.assign(this.series[n], { x, y, error }));
    this.draw();
  }

  pixelOf({ clientX, clientY }) {
    const { left, top } = this.over.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  valuesAt([left, top]) {
    return [this.axes[0].valueAt(left / this.drawing.innerWidth), this.axes[1].valueAt(1 - top / this.drawing.innerHeight)];
  }

  // The point of any series that is nearest to a pixel, and its `distance`. For a line, that is from the line.
  nearest(pixel) {
    let best = null;
    this.series.forEach(({ x, y, style }, number) => {
      if (this.isDimmed(number)) return;
      let before = null;
      x.forEach((at, index) => {
        const own = this.isShown(at, y[index]) ? this.drawing.pixel(at, y[index]) : null;
        const found = own && approach(pixel, style === "points" ? own : (before ?? own), own);
        if (found && found.distance < (best?.distance ?? Infinity)) best = { number, index: found.share < 0.5 ? index - 1 : index, distance: found.distance };
        before = own;
      });
    });
    return best;
  }

  showValue(pixel) {
    const found = this.nearest(pixel);
    this.tip.hidden = this.spot.hidden = !found;
    if (!found) return;
    const { label, x, y, error } = this.series[found.number];
    const { index } = found;
    const place = this.categories[x[index] - 1] ?? format(x[index], 6);
    this.tip.replaceChildren(make("b", label), make("div", `${this.labels[0]}: ${place}`), make("div", `${this.labels[1]}: ${withError(y[index], error?.[index])}`));
    const [left, top] = this.drawing.pixel(x[index], y[index]);
    Object.assign(this.spot.style, { left: `${left}px`, top: `${top}px` });
    // It keeps to the corner that is furthest from the pointer.
    this.tip.className = `tip ${pixel[0] < this.drawing.innerWidth / 2 ? "right" : "left"} ${pixel[1] < this.drawing.innerHeight / 2 ? "bottom" : "top"}`;
  }

  // A drag that is flat, or upright, zooms along one axis alone.
  zoom(from, to) {
    const [first, last] = [from, to].map((pixel) => this.valuesAt(pixel));
    const ends = (k) => {
      const [low, high] = [Math.min(first[k], last[k]), Math.max(first[k], last[k])];
      const isResolved = high - low > 1e-9 * Math.abs(high);
      return Math.abs(to[k] - from[k]) > NEAR && isResolved ? [low, high] : [this.axes[k].low, this.axes[k].high];
    };
    this.zoomed = [ends(0), ends(1)];
    this.draw();
  }

  click(pixel) {
    const found = this.nearest(pixel);
    if (this.series.length > 1 && (found?.distance < NEAR || this.chosen !== null)) this.singleOut(this.chosen ?? found.number);
    this.onClick(this.valuesAt(pixel)[0]);
  }

  listen() {
    const { over } = this;
    const part = (name) => Object.assign(over.appendChild(make("div", "", name)), { hidden: true });
    const band = part("band");
    this.spot = part("spot");
    this.tip = part("tip");
    const isDrag = (from, to) => Math.hypot(to[0] - from[0], to[1] - from[1]) > NEAR;
    let start = null;
    over.onpointerdown = (event) => {
      over.setPointerCapture(event.pointerId);
      start = this.pixelOf(event);
    };
    over.onpointermove = (event) => {
      const pixel = this.pixelOf(event);
      band.hidden = !start || !isDrag(start, pixel);
      if (band.hidden) return this.showValue(pixel);
      const [left, top] = [0, 1].map((k) => `${Math.min(start[k], pixel[k])}px`);
      const [width, height] = [0, 1].map((k) => `${Math.abs(start[k] - pixel[k])}px`);
      Object.assign(band.style, { left, top, width, height });
    };
    over.onpointerup = (event) => {
      const pixel = this.pixelOf(event);
      if (start && isDrag(start, pixel)) this.zoom(start, pixel);
      else if (start) this.click(pixel);
      over.onpointercancel();
    };
    over.onpointercancel = over.onpointerleave = () => {
      start = null;
      band.hidden = this.tip.hidden = this.spot.hidden = true;
    };
    over.ondblclick = () => {
      this.zoomed = null;
      this.draw();
    };
  }
}

// How near a line between two pixels comes to a third, and at what `share` of its length. That is 1 if it has none.
function approach([x, y], [fromX, fromY], [toX, toY]) {
  const [across, down] = [toX - fromX, toY - fromY];
  const squared = across * across + down * down;
  const share = squared ? Math.max(0, Math.min(1, ((x - fromX) * across + (y - fromY) * down) / squared)) : 1;
  return { share, distance: Math.hypot(x - fromX - share * across, y - fromY - share * down) };
}
