// The solids of a picture, as triangles: meshes, cylinders, cones, balls and flat walls.

// A round shape has this many sides, and a stripe that shows its turning is this many wide.
const SIDES = 48;
const STRIPE = 4;
// A corner of a triangle is its place, its normal, and a shade or a share of the greatest wear.
const CORNER = 7;

// The corners of what lines sweep out about z. Each line is two ends, and each end a distance from the axis and a height.
function revolvedCorners(lines) {
  const corners = [];
  for (const [from, to] of lines) {
    const [outwards, upwards] = normalized([to[1] - from[1], from[0] - to[0], 0]);
    for (let side = 0; side < SIDES; side++) {
      const stripe = Math.floor(side / STRIPE) % 2;
      for (const [[distance, height], step] of [[from, 0], [from, 1], [to, 1], [from, 0], [to, 1], [to, 0]]) {
        const angle = (2 * Math.PI * (side + step)) / SIDES;
        const [x, y] = [Math.cos(angle), Math.sin(angle)];
        corners.push(distance * x, distance * y, height, outwards * x, outwards * y, upwards, stripe);
      }
    }
  }
  return new Float32Array(corners);
}

function ballCorners() {
  const end = (n) => [Math.sin((Math.PI * n) / 24), -Math.cos((Math.PI * n) / 24)];
  return revolvedCorners(Array.from({ length: 24 }, (_, n) => [end(n), end(n + 1)]));
}

// Those of a mesh, from the lower corner of its bounds and in units of their diagonal.
function meshCorners({ bounds, corners }, wear) {
  const words = new Uint16Array(decode(corners).buffer);
  const sides = times(normalized(minus(bounds[1], bounds[0])), 1 / 65535);
  const deepest = deepestWear(wear) || 1;
  const floats = new Float32Array((words.length / 3) * CORNER);
  for (let triangle = 0; triangle < words.length / 9; triangle++) {
    const places = [0, 1, 2].map((n) => sides.map((side, k) => side * words[9 * triangle + 3 * n + k]));
    const normal = normalized(cross(minus(places[1], places[0]), minus(places[2], places[0])));
    places.forEach((place, n) => floats.set([...place, ...normal, (wear?.[triangle] ?? 0) / deepest], (3 * triangle + n) * CORNER));
  }
  return floats;
}

const deepestWear = (depths = []) => depths.reduce((most, depth) => Math.max(most, depth), 0);

// Whether an outline is the rim of a flat wall in three dimensions.
function isRim({ style, radius, points }, { dimensions }) {
  return dimensions === 3 && (style === "wall" || style === "thermal") && !radius && points.length > 3 && points.length <= 8;
}

// It points to the side that has the particles.
function normalOfRim(points) {
  const spokes = points.map((point) => minus(point, points[0]));
  return normalized(spokes.slice(1).map((spoke, n) => cross(spokes[n], spoke)).reduce(plus));
}

// Each item has its `corners`, which `axes` turn, `scale` enlarges and `offset` moves. Its `look` says what hides the particles.
class Solids {
  meshes = new Map();
  wear = {};
  cache = new Map();
  // How far each round one has turned, by its name, and the time of that.
  turns = new Map();
  time = 0;

  addMeshes(meshes) {
    meshes.forEach((mesh) => this.meshes.set(mesh.key, mesh));
  }

  setWear(wear) {
    this.wear = wear;
    this.cache.clear();
  }

  cached(key, makeCorners) {
    if (this.cache.size > 500) this.cache.clear();
    if (!this.cache.has(key)) this.cache.set(key, makeCorners());
    return this.cache.get(key);
  }

  // Turns the round ones on to the time of a picture.
  follow({ solids, time }) {
    for (const { name, spin } of solids.filter((solid) => lengthOf(solid.spin) > 0)) {
      this.turns.set(name, plus(this.turns.get(name) ?? [0, 0, 0], times(spin, time - this.time)));
    }
    this.time = time;
  }

  // Points that the view should hold.
  corners({ solids }) {
    const box = ([low, high]) => [...Array(8).keys()].map((bits) => [0, 1, 2].map((k) => ((bits >> k) & 1 ? high : low)[k]));
    return solids.flatMap(({ form: { mesh, revolved } }) => {
      if (mesh) return box(this.meshes.get(mesh.key)?.bounds ?? [[0, 0, 0], [0, 0, 0]]).map((corner) => plus(mesh.offset, combined(mesh.axes, corner)));
      if (!revolved) return [];
      const radius = Math.max(...revolved.radii);
      const half = [radius, radius, (revolved.length ?? 0) / 2];
      const axes = frameAbout(normalized(revolved.axis));
      return box([times(half, -1), half]).map((corner) => plus(revolved.center, combined(axes, corner)));
    });
  }

  // `outlines` are all that are drawn with the picture.
  items(picture, outlines, view) {
    if (picture.dimensions !== 3) return [];
    const turning = picture.solids.flatMap(({ form }) => (form.ball ? [String(form.ball.center)] : []));
    const isBall = ({ radius, style, points }) => radius && style !== "trail" && !turning.includes(String(points[0]));
    const ball = ({ points, radius, style }) => ({ form: { ball: { center: points[0], radius } }, surrounds: style === "container", is_thermal: style === "thermal" });
    const solids = [...picture.solids, ...outlines.filter(isBall).map(ball)];
    const walls = picture.moving.filter((outline) => isRim(outline, picture)).map((rim) => wallItem(rim, picture, view));
    return [...walls, ...solids.flatMap((solid) => this.item(solid, view) ?? [])];
  }

  item({ name, form, surrounds, is_thermal }, view) {
    const turn = this.turns.get(name);
    const common = { isThermal: is_thermal, isStriped: turn !== undefined, look: surrounds ? "vessel" : "body" };
    const axesAbout = (axis) => frameAbout(normalized(axis)).map((own) => (turn ? turned(own, times(normalized(axis), dot(turn, normalized(axis)))) : own));
    if (form.ball) {
      const axes = axesAbout(turn && lengthOf(turn) > 0 ? turn : AXES[2]);
      return { ...common, corners: this.cached("ball", ballCorners), axes, scale: form.ball.radius, offset: form.ball.center };
    }
    if (form.revolved) return { ...common, ...this.revolved(form.revolved, view), axes: axesAbout(form.revolved.axis) };
    const mesh = this.meshes.get(form.mesh.key);
    if (!mesh) return null;
    const wear = Object.hasOwn(this.wear, name) ? this.wear[name] : undefined;
    return {
      isThermal: is_thermal,
      hasWear: wear !== undefined,
      wearShare: deepestWear(wear) / (this.deepest() || 1),
      look: surrounds ? "sheet" : "body",
      corners: this.cached(`mesh ${mesh.key} ${wear ? name : ""}`, () => meshCorners(mesh, wear)),
      axes: form.mesh.axes,
      scale: lengthOf(minus(...mesh.bounds)),
      offset: plus(form.mesh.offset, combined(form.mesh.axes, mesh.bounds[0])),
    };
  }

  // That of any mesh.
  deepest() {
    return this.cached("deepest", () => Math.max(0, ...Object.values(this.wear).map(deepestWear)));
  }

  // An endless one is cut to the view.
  revolved({ center, axis, radii, length, open }, { middle, bounds }) {
    const along = normalized(axis);
    const scale = Math.max(...radii);
    const half = Number(((length ?? dot(along.map(Math.abs), minus(bounds[1], bounds[0]))) / (2 * scale)).toPrecision(4));
    const side = [[radii[0] / scale, -half], [radii[1] / scale, half]];
    const lines = open || length === null ? [side] : [[[0, -half], side[0]], side, [side[1], [0, half]]];
    const offset = length === null ? plus(center, times(along, dot(along, minus(middle, center)))) : center;
    return { corners: this.cached(String(lines), () => revolvedCorners(lines)), scale, offset, ...(length === 0 ? { look: "sheet" } : {}) };
  }

  // In two dimensions, the ticks along the rims of the discs that turn.
  marks({ solids, dimensions }) {
    const ticksOf = ({ name, form: { ball }, surrounds }) => {
      const tick = (_, n) => {
        const angle = (this.turns.get(name)?.[2] ?? 0) + (Math.PI * n) / 6;
        const end = (share) => plus(ball.center, times([Math.cos(angle), Math.sin(angle), 0], share * ball.radius));
        return { points: [end(1), end(surrounds ? 1.05 : 0.7)], radius: 0, style: "wall" };
      };
      return Array.from({ length: 12 }, tick);
    };
    return dimensions === 2 ? solids.filter((solid) => solid.form.ball).flatMap(ticksOf) : [];
  }
}

// A wall in open space has no end, and is drawn as a disc about the middle of the view.
function wallItem({ points, style }, picture, { middle, across }) {
  const normal = normalOfRim(points);
  const common = { isThermal: style === "thermal", look: "wall" };
  if (!picture.corners) {
    const offset = minus(middle, times(normal, dot(normal, minus(middle, points[0]))));
    wallItem.disc ??= revolvedCorners([[[1, 0], [0, 0]]]);
    return { ...common, corners: wallItem.disc, axes: frameAbout(normal), scale: 0.45 * across, offset };
  }
  const corner = (point) => [...times(minus(point, points[0]), 1 / across), ...normal, 0];
  const corners = points.slice(2, -1).flatMap((point, n) => [points[0], points[n + 1], point].flatMap(corner));
  return { ...common, corners: new Float32Array(corners), axes: AXES, scale: across, offset: points[0], isFleeting: true };
}
