// What is in view, and from where.

// An orbit that is this many times as wide as the view belongs to a body on its way out.
const WIDE_ORBIT = 3;

class Camera {
  constructor(element) {
    this.element = element;
    this.forget();
  }

  // For another scene.
  forget() {
    this.bounds = null;
    this.up = null;
    this.reset();
  }

  reset() {
    Object.assign(this, { yaw: -0.5, pitch: 0.35, zoom: 1, shift: [0, 0] });
  }

  // Widens what is in view to hold a frame. It never narrows, so that a piston is seen to move.
  include(picture, fixed, solids) {
    this.isSolid = picture.dimensions === 3;
    if (lengthOf(picture.gravity) > 0) this.up ??= normalized(times(picture.gravity, -1));
    const around = ({ points, radius }) => points.flatMap((point) => [-radius, radius].map((by) => point.map((coordinate) => coordinate + by)));
    const walls = picture.moving.filter(({ style, radius }) => (style === "wall" || style === "thermal") && !radius).flatMap((wall) => wall.points);
    // The box may go on behind a partition.
    if (picture.corners) return this.hold([...picture.corners, ...walls]);
    const widest = this.bounds ? WIDE_ORBIT * lengthOf(minus(...this.bounds)) : Infinity;
    const orbits = picture.moving.filter(({ style, points }) => style === "orbit" && points.every((point) => lengthOf(point) < widest));
    const dots = picture.count ? [{ points: picture.core, radius: picture.radius }] : [];
    // A solid counts where it starts, as one that is lifted away would take the view with it.
    const shapes = this.bounds ? [] : [...solids.corners(picture), ...(this.isSolid ? [] : walls)];
    this.hold([...[...dots, ...fixed, ...orbits].flatMap(around), ...shapes]);
    this.bounds ??= [[-1, -1, -1], [1, 1, 1]];
  }

  hold(points) {
    for (const point of points) {
      this.bounds ??= [[...point], [...point]];
      point.forEach((coordinate, k) => {
        this.bounds[0][k] = Math.min(this.bounds[0][k], coordinate);
        this.bounds[1][k] = Math.max(this.bounds[1][k], coordinate);
      });
    }
  }

  // The directions to the right, up and towards the reader, before any turning. Up is against gravity.
  upright() {
    const up = this.up ?? AXES[1];
    if (!this.isSolid) return [[up[1], -up[0], 0], up, AXES[2]];
    const [right] = frameAbout(up);
    return [right, up, cross(right, up)];
  }

  // Looks along an axis, from the side that is nearer to the usual view.
  lookAlong(axis) {
    const direction = this.upright().map((row) => row[axis]);
    const [x, y, z] = times(direction, Math.sign(dot(direction, [0.4, 1, 1])) || 1);
    this.pitch = Math.asin(Math.max(-1, Math.min(1, y)));
    this.yaw = Math.hypot(x, z) > 1e-9 ? Math.atan2(-x, z) : 0;
  }

  // The point under some pixel stays there. By default that is the middle.
  magnify(factor, pixel) {
    const [width, height] = this.pixels();
    const kept = pixel ? [pixel[0] - width / 2, height / 2 - pixel[1]] : [0, 0];
    this.zoom *= factor;
    this.shift = this.shift.map((offset, k) => kept[k] + (offset - kept[k]) * factor);
  }

  drag({ movementX, movementY, shiftKey }) {
    if (this.isSolid && !shiftKey) {
      this.yaw += movementX / 150;
      this.pitch = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, this.pitch + movementY / 150));
    } else {
      this.shift = [this.shift[0] + movementX * devicePixelRatio, this.shift[1] - movementY * devicePixelRatio];
    }
  }

  pixels() {
    return [this.element.clientWidth, this.element.clientHeight].map((side) => Math.max(1, Math.round(side * devicePixelRatio)));
  }

  // The map from the scene to pixels. `rows` are the directions to the right, up and towards the reader.
  view() {
    const pixels = this.pixels();
    const [low, high] = this.bounds;
    const sides = minus(high, low);
    const middle = plus(low, times(sides, 0.5));
    const across = lengthOf(sides) || 1;
    const upright = this.upright();
    const [yaw, pitch] = this.isSolid ? [this.yaw, this.pitch] : [0, 0];
    const level = [Math.cos(yaw), 0, Math.sin(yaw)];
    const towards = [-Math.cos(pitch) * Math.sin(yaw), Math.sin(pitch), Math.cos(pitch) * Math.cos(yaw)];
    const rows = [level, cross(towards, level), towards].map((row) => combined(upright, row));
    // The scene keeps its size as it is turned.
    const [width, height, depth] = upright.map((row) => dot(row.map(Math.abs), sides));
    const seen = this.isSolid ? [Math.hypot(width, depth), 0.94 * height + 0.35 * Math.hypot(width, depth)] : [width, height];
    const zoom = this.zoom * 0.9 * Math.min(...pixels.map((count, k) => count / (seen[k] || across)));
    const { shift, isSolid } = this;
    const project = (point) => {
      const offset = minus(point, middle);
      return [pixels[0] / 2 + dot(rows[0], offset) * zoom + shift[0], pixels[1] / 2 - dot(rows[1], offset) * zoom - shift[1], dot(rows[2], offset)];
    };
    return { pixels, rows, zoom, middle, across, project, shift, isSolid, bounds: this.bounds };
  }
}
