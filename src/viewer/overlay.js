// What is drawn on plain canvases before and behind the dots: outlines, bonds, the scale bar and the axes.
// It also stands in for WebGL in a browser that has none.

const STYLES = {
  wall: "#c8d1dc", edge: "#c8d1dc", container: "#c8d1dc", thermal: "#ff8a4c", plane: "#ffd166",
  orbit: "#5f7590", bond: "#aab6c4", trail: "#ffffff", handle: "#ffffff", box: "#4a5868", scale: "#dde3ea",
};

function boxEdges({ corners, dimensions }) {
  if (!corners) return [];
  const corner = (bits) => [0, 1, 2].map((k) => corners[(bits >> k) & 1][k]);
  const pairs = [...Array(1 << dimensions).keys()].flatMap((bits) => [1, 2, 4].slice(0, dimensions).map((bit) => [bits, bits | bit]));
  return pairs.filter(([from, to]) => from !== to).map((pair) => ({ points: pair.map(corner), radius: 0, style: "box" }));
}

// Each goes on the `behind` pen or on the one in `front`.
function drawOutlines({ behind, front }, outlines, { zoom, project, isSolid }) {
  for (const { points, radius, style } of outlines) {
    const places = points.map(project);
    const isFar = style === "orbit" || (style !== "trail" && places.reduce((sum, place) => sum + place[2], 0) < 0);
    const pen = isFar ? behind : front;
    pen.strokeStyle = STYLES[style] ?? STYLES.box;
    pen.lineWidth = devicePixelRatio * ({ handle: 9, thermal: isSolid ? 2 : 4.5, wall: isSolid ? 1 : 2.5, trail: 2 }[style] ?? 1.2);
    pen.lineJoin = "round";
    pen.setLineDash(style === "plane" ? [8 * devicePixelRatio, 6 * devicePixelRatio] : []);
    pen.beginPath();
    places.forEach(([x, y]) => (radius ? pen.arc(x, y, radius * zoom, 0, 2 * Math.PI) : pen.lineTo(x, y)));
    pen.fillStyle = pen.strokeStyle + (radius ? "55" : "18");
    const isFilled = radius ? style !== "container" && style !== "trail" : isSolid && places.length > 3 && style === "plane";
    if (isFilled) pen.fill();
    pen.stroke();
    pen.setLineDash([]);
  }
}

function drawBonds(pen, picture, { zoom, project }) {
  pen.strokeStyle = STYLES.bond;
  pen.lineWidth = Math.max(1, Math.min(6 * devicePixelRatio, 0.4 * picture.radius * zoom));
  pen.beginPath();
  picture.links.forEach((own, n) => pen[n % 2 ? "lineTo" : "moveTo"](...project(placeOfDot(picture, own)).slice(0, 2)));
  pen.stroke();
}

// Text with a dark rim, which shows on anything.
function drawText(pen, text, x, y, align = "left") {
  Object.assign(pen, { font: `${13 * devicePixelRatio}px system-ui, sans-serif`, textAlign: align, textBaseline: "middle" });
  Object.assign(pen, { strokeStyle: "#10151d", lineWidth: 3 * devicePixelRatio, fillStyle: STYLES.scale });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

// A round length that is about a sixth of the view, and its text.
function scaleBar({ pixels, zoom }, units) {
  const length = roundStep(pixels[0] / zoom / 9);
  const prefixes = units.length === "m" ? [[1, "m"], [1e-3, "mm"], [1e-6, "µm"], [1e-9, "nm"]] : [];
  const [size, unit] = prefixes.find(([least]) => length >= 0.999 * least) ?? [1, units.length];
  return { length, text: withUnit(format(length / size, 3), unit) };
}

function drawScale(pen, view, picture) {
  const { length, text } = scaleBar(view, picture.units);
  const unit = devicePixelRatio;
  const right = view.pixels[0] - 12 * unit;
  const bottom = view.pixels[1] - 10 * unit;
  const left = right - length * view.zoom;
  Object.assign(pen, { strokeStyle: STYLES.scale, lineWidth: 1.5 * unit });
  pen.stroke(new Path2D(`M${left} ${bottom - 4 * unit}V${bottom}H${right}V${bottom - 4 * unit}`));
  drawText(pen, text, (left + right) / 2, bottom - 11 * unit, "center");
}

// One that points at the reader is left out.
function drawAxes(pen, { rows, pixels, isSolid }) {
  const unit = devicePixelRatio;
  const inset = (isSolid ? 40 : 22) * unit;
  const [x, y] = [inset, pixels[1] - inset];
  for (let k = 0; k < (isSolid ? 3 : 2); k++) {
    const end = (length) => [x + rows[0][k] * length * unit, y - rows[1][k] * length * unit];
    if (Math.abs(rows[2][k]) > 0.98) continue;
    Object.assign(pen, { strokeStyle: STYLES.scale, lineWidth: 1.5 * unit });
    pen.stroke(new Path2D(`M${x} ${y}L${end(22)}`));
    drawText(pen, "xyz"[k], ...end(31), "center");
  }
}

// Whether a cut has taken a place away.
const isCutOff = (place, cut) => Boolean(cut) && dot(cut.normal, place) > cut.offset;

// Dots as discs, contacts as lines and solids as their edges, for a browser without WebGL.
class PlainRenderer {
  constructor(pen) {
    this.pen = pen;
  }

  draw(picture, items, view, paint, settings) {
    this.pen.clearRect(0, 0, ...view.pixels);
    if (settings.solids !== "hidden") items.forEach((item) => this.drawEdges(item, view));
    if (settings.showsDots) this.drawDiscs(picture, view, paint, settings.cut);
    if (settings.showsChains) this.drawChains(picture, view, settings);
  }

  drawDiscs(picture, { zoom, project }, { mode, colours, start, gain, least, radius }, cut) {
    const { words, bytes } = picture;
    const discs = [];
    for (let n = 0; n < words.length / 6; n++) {
      const place = placeOfDot(picture, n);
      const share = start + gain * (mode === 0 ? words[6 * n + 4] / 65535 : bytes[12 * n + 10] / 255);
      const colour = colours[mode === 1 ? bytes[12 * n + 10] : Math.round(4 * Math.max(0, Math.min(1, share)))];
      const size = Math.max((words[6 * n + 3] / 65535) * radius * zoom, least / 2);
      if (!isCutOff(place, cut)) discs.push({ pixel: project(place), size, colour });
    }
    for (const { pixel, size, colour } of discs.sort((first, second) => first.pixel[2] - second.pixel[2])) {
      this.pen.fillStyle = colour;
      this.pen.beginPath();
      this.pen.arc(pixel[0], pixel[1], size, 0, 2 * Math.PI);
      this.pen.fill();
    }
  }

  drawChains(picture, { zoom, project }, { cut, chainWidth }) {
    const { contacts } = picture;
    this.pen.strokeStyle = "#ffffff";
    for (let n = 0; n < contacts.length; n += 3) {
      const ends = [0, 1].map((end) => placeOfDot(picture, contacts[n + end]));
      this.pen.lineWidth = (contacts[n + 2] / 24) * chainWidth * picture.radius * zoom;
      if (!isCutOff(ends[0], cut)) this.pen.stroke(new Path2D(`M${ends.map((end) => project(end).slice(0, 2)).join("L")}`));
    }
  }

  // One edge of each triangle, or of some thousand.
  drawEdges({ corners, axes, scale, offset }, { project }) {
    const pixel = (at) => project(plus(offset, times(combined(axes, corners.subarray(at, at + 3)), scale))).slice(0, 2);
    const stride = 3 * CORNER * Math.ceil(corners.length / (3 * CORNER * 2000));
    Object.assign(this.pen, { strokeStyle: STYLES.box, lineWidth: devicePixelRatio });
    this.pen.beginPath();
    for (let at = 0; at < corners.length; at += stride) {
      this.pen.moveTo(...pixel(at));
      this.pen.lineTo(...pixel(at + CORNER));
      this.pen.lineTo(...pixel(at + 2 * CORNER));
    }
    this.pen.stroke();
  }
}
