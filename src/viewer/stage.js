// Draws one frame: dots as WebGL points, so that 100,000 stay smooth, and outlines on a canvas above them.

const STYLES = { wall: "#c8d1dc", thermal: "#ff8a4c", plane: "#ffd166", container: "#c8d1dc", orbit: "#5f7590", bond: "#aab6c4", force: "#ffffff", trail: "#ffffff", handle: "#ffffff" };

const VERTEX = `
  attribute vec3 place; attribute vec2 sizeAndSpeed, columnAndSpecies;
  uniform vec3 low, span; uniform mat3 turn; uniform vec2 pixels, shift;
  uniform float zoom, radius, least, depth, mode, gain, start, count;
  uniform vec3 colours[8];
  varying vec3 colour; varying float size;
  void main() {
    vec3 at = turn * (low + span * place);
    gl_Position = vec4((at.xy * zoom + shift) * 2.0 / pixels, -at.z / depth, 1.0);
    gl_PointSize = size = max(2.0 * sizeAndSpeed.x * radius * zoom, least) + 1.0;
    float share = start + gain * (mode == 0.0 ? sizeAndSpeed.y : columnAndSpecies.x / 255.0);
    float index = mode == 1.0 ? mod(columnAndSpecies.y, 8.0) : clamp(share, 0.0, 1.0) * (count - 1.0);
    colour = vec3(0.0);
    for (int n = 0; n < 8; n++) colour += colours[n] * max(0.0, 1.0 - abs(index - float(n)));
    colour *= 1.0 + 0.9 * min(at.z / depth, 0.0);
  }`;
const FRAGMENT = `
  precision mediump float;
  uniform float solid;
  varying vec3 colour; varying float size;
  void main() {
    vec2 at = (2.0 * gl_PointCoord - 1.0) * size / (size - 1.0);
    float cover = clamp((1.0 - length(at)) * size / 2.0 + 0.5, 0.0, 1.0);
    if (cover <= 0.5 * solid) discard;
    float light = dot(vec3(at, sqrt(max(0.0, 1.0 - dot(at, at)))), vec3(-0.35, -0.45, 0.82));
    gl_FragColor = mix(vec4(colour, 1.0) * cover, vec4(colour * (0.35 + 0.7 * max(light, 0.0)), 1.0), solid);
  }`;

const rgb = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16) / 255);

class Stage {
  constructor(element, onChange) {
    [this.behind, this.canvas, this.lines] = element.children;
    this.element = element;
    this.gl = this.canvas.getContext("webgl", { antialias: false, preserveDrawingBuffer: true });
    if (this.gl) this.compile();
    this.reset();
    const changing = (handle) => (event) => { handle(event); onChange(); };
    // A page can take a press for a drag of its own, by returning what to do with each move. It also hears of clicks.
    Object.assign(this, { onPress() {}, onClick() {}, onChange });
    element.onpointerdown = (event) => {
      element.setPointerCapture(event.pointerId);
      this.press = { at: [event.clientX, event.clientY], move: this.bounds && this.onPress(event) };
    };
    element.onpointermove = (event) => this.press && event.buttons && changing(this.press.move ?? this.drag.bind(this))(event);
    element.onpointerup = changing((event) => {
      const { at, move } = this.press ?? {};
      if (at && !move && this.bounds && Math.hypot(event.clientX - at[0], event.clientY - at[1]) < 4) this.onClick(event);
      this.press = null;
    });
    element.ondblclick = changing(() => this.reset());
    element.onwheel = changing((event) => {
      event.preventDefault();
      this.magnify(Math.exp(-event.deltaY / 500));
    });
    new ResizeObserver(onChange).observe(element);
  }

  reset() {
    Object.assign(this, { yaw: -0.5, pitch: 0.35, zoom: 1, shift: [0, 0] });
  }

  magnify(factor) {
    this.zoom *= factor;
    this.shift = this.shift.map((offset) => offset * factor);
  }

  // Plus and minus zoom, 0 resets, and Shift with an arrow moves or turns. Returns whether the key was one of those.
  takesKey({ key, shiftKey }) {
    const way = shiftKey && { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[key];
    if (way) this.drag({ movementX: 25 * way[0], movementY: 25 * way[1] });
    else if (key === "+" || key === "-") this.magnify(key === "+" ? 1.25 : 0.8);
    else if (key === "0") this.reset();
    else return false;
    this.onChange();
    return true;
  }

  pixelOf({ clientX, clientY }) {
    const { left, top } = this.element.getBoundingClientRect();
    return [clientX - left, clientY - top].map((offset) => offset * devicePixelRatio);
  }

  // The point of a flat scene that is under the pointer.
  placeOf(event) {
    const [[x, y], { project, middle, zoom }] = [this.pixelOf(event), this.camera()];
    return [middle[0] + (x - project(middle)[0]) / zoom, middle[1] - (y - project(middle)[1]) / zoom];
  }

  // The id of the dot that is nearest to the pointer, if one is near.
  dotAt(event, picture) {
    const [[x, y], camera] = [this.pixelOf(event), this.camera()];
    let [nearest, least] = [null, 20 * devicePixelRatio];
    for (let n = 0; n < picture.words.length / 6; n++) {
      const [across, down] = camera.project(placeOfDot(picture, n));
      const gap = Math.hypot(across - x, down - y) - (picture.words[6 * n + 3] / 65535) * picture.radius * camera.zoom;
      if (gap < least) [nearest, least] = [picture.idList?.[n] ?? n, gap];
    }
    return nearest;
  }

  drag({ movementX, movementY, shiftKey }) {
    if (this.isSolid && !shiftKey) {
      this.yaw += movementX / 150;
      this.pitch = Math.max(-1.57, Math.min(1.57, this.pitch + movementY / 150));
    } else {
      this.shift = [this.shift[0] + movementX * devicePixelRatio, this.shift[1] - movementY * devicePixelRatio];
    }
  }

  compile() {
    const gl = this.gl;
    this.program = gl.createProgram();
    for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX], [gl.FRAGMENT_SHADER, FRAGMENT]]) {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(this.program, shader);
    }
    gl.linkProgram(this.program);
    gl.useProgram(this.program);
    gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
    const layout = [["place", 3, gl.UNSIGNED_SHORT, true, 0], ["sizeAndSpeed", 2, gl.UNSIGNED_SHORT, true, 6], ["columnAndSpecies", 2, gl.UNSIGNED_BYTE, false, 10]];
    for (const [name, size, type, isShare, offset] of layout) {
      const location = gl.getAttribLocation(this.program, name);
      gl.enableVertexAttribArray(location);
      gl.vertexAttribPointer(location, size, type, isShare, 12, offset);
    }
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  }

  // Widens what is in view to hold a frame. It never narrows, so that a piston is seen to move.
  include(picture, fixed) {
    const padded = [picture.low, picture.high].map((corner, n) => corner.map((edge) => edge + (2 * n - 1) * picture.radius));
    const outlines = [...fixed, ...picture.moving.filter((outline) => outline.style === "orbit")];
    const ends = outlines.flatMap(({ points, radius }) => points.flatMap((point) => [-radius, radius].map((by) => point.map((coordinate) => coordinate + by))));
    // The box may go on behind a partition.
    const walls = picture.moving.filter((outline) => outline.style === "wall" || outline.style === "thermal").flatMap((outline) => (outline.radius ? [] : outline.points));
    for (const point of picture.corners ? [...picture.corners, ...walls] : [...padded, ...ends]) {
      this.bounds ??= [[...point], [...point]];
      point.forEach((coordinate, k) => {
        this.bounds[0][k] = Math.min(this.bounds[0][k], coordinate);
        this.bounds[1][k] = Math.max(this.bounds[1][k], coordinate);
      });
    }
  }

  // The map from the scene to pixels.
  camera() {
    const pixels = [this.element.clientWidth, this.element.clientHeight].map((side) => Math.max(1, Math.round(side * devicePixelRatio)));
    const [low, high] = this.bounds;
    const sides = low.map((edge, k) => high[k] - edge);
    const across = Math.hypot(...sides) || 1;
    const [yaw, pitch] = this.isSolid ? [this.yaw, this.pitch] : [0, 0];
    const [a, b, c, d] = [Math.cos(yaw), Math.sin(yaw), Math.cos(pitch), Math.sin(pitch)];
    const rows = [[a, 0, b], [d * b, c, -d * a], [-c * b, d, c * a]];
    const seen = this.isSolid ? [Math.hypot(sides[0], sides[2]), 0.94 * sides[1] + 0.35 * Math.hypot(sides[0], sides[2])] : sides;
    const zoom = this.zoom * 0.93 * Math.min(...pixels.map((count, k) => count / (seen[k] || across)));
    const middle = low.map((edge, k) => edge + sides[k] / 2);
    const project = (point) => {
      const [x, y, z] = rows.map((row) => row.reduce((sum, entry, k) => sum + entry * (point[k] - middle[k]), 0));
      return [pixels[0] / 2 + x * zoom + this.shift[0], pixels[1] / 2 - y * zoom - this.shift[1], z];
    };
    return { pixels, rows, zoom, middle, across, project };
  }

  // `paint` comes from a `Colouring`. `extras` are outlines beyond the picture's own, such as trails.
  draw(picture, extras, paint, showsOrbits = true) {
    this.isSolid = picture.dimensions === 3;
    const camera = this.camera();
    for (const canvas of [this.behind, this.canvas, this.lines]) {
      if (canvas.width !== camera.pixels[0] || canvas.height !== camera.pixels[1]) [canvas.width, canvas.height] = camera.pixels;
    }
    const least = (picture.count > 2000 ? 1.5 : picture.count > 100 ? 3.5 : 9) * devicePixelRatio;
    // Beads that touch would hide their bonds.
    const radius = picture.radius * (picture.links.length ? 0.7 : 1);
    (this.gl ? this.drawPoints : this.drawDiscs).call(this, picture, camera, { ...paint, least, radius });
    const moving = picture.moving.filter((outline) => showsOrbits || outline.style !== "orbit");
    this.drawOutlines([...boxEdges(picture), ...moving, ...extras], camera);
    this.drawBonds(picture, camera);
    this.drawForces(picture, camera);
  }

  // The width of each contact goes with its force.
  drawForces(picture, camera) {
    const [pen, place, { contacts }, paths] = [this.lines.getContext("2d"), placeOnScreen(picture, camera), picture, []];
    for (let n = 0; n < contacts.length; n += 3) {
      const path = (paths[contacts[n + 2]] ??= new Path2D());
      path.moveTo(...place(contacts[n]));
      path.lineTo(...place(contacts[n + 1]));
    }
    pen.setLineDash([]);
    paths.forEach((path, quarters) => {
      Object.assign(pen, { strokeStyle: STYLES.force, lineWidth: (quarters / 24) * picture.radius * camera.zoom });
      pen.stroke(path);
    });
  }

  drawBonds(picture, camera) {
    const [pen, place, { links, radius }, { zoom }] = [this.behind.getContext("2d"), placeOnScreen(picture, camera), picture, camera];
    Object.assign(pen, { strokeStyle: STYLES.bond, lineWidth: Math.max(1, Math.min(6 * devicePixelRatio, 0.4 * radius * zoom)) });
    pen.setLineDash([]);
    pen.beginPath();
    links.forEach((dot, n) => pen[n % 2 ? "lineTo" : "moveTo"](...place(dot)));
    pen.stroke();
  }

  drawPoints(picture, { pixels, rows, zoom, middle, across }, { mode, colours, start, gain, least, radius }) {
    const gl = this.gl;
    const at = (name) => gl.getUniformLocation(this.program, name);
    if (this.loaded !== picture || this.column !== picture.column) gl.bufferData(gl.ARRAY_BUFFER, picture.bytes, gl.STREAM_DRAW);
    [this.loaded, this.column] = [picture, picture.column];
    gl.viewport(0, 0, ...pixels);
    gl[this.isSolid ? "enable" : "disable"](gl.DEPTH_TEST);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    // Lengths are in units of the scene, since shaders have little range.
    gl.uniform3fv(at("low"), picture.low.map((edge, k) => (edge - middle[k]) / across));
    gl.uniform3fv(at("span"), picture.low.map((edge, k) => (picture.high[k] - edge) / across));
    gl.uniformMatrix3fv(at("turn"), false, [0, 1, 2].flatMap((k) => rows.map((row) => row[k])));
    gl.uniform2fv(at("pixels"), pixels);
    gl.uniform2fv(at("shift"), this.shift);
    gl.uniform3fv(at("colours"), colours.flatMap(rgb));
    const numbers = { zoom: zoom * across, radius: radius / across, least, depth: 1, mode, start, gain, count: colours.length, solid: +this.isSolid };
    for (const [name, value] of Object.entries(numbers)) gl.uniform1f(at(name), value);
    gl.drawArrays(gl.POINTS, 0, picture.bytes.length / 12);
  }

  // For a browser without WebGL.
  drawDiscs({ bytes, low, high }, { pixels, zoom, project }, { mode, colours, start, gain, least, radius }) {
    const [words, pen, discs] = [new Uint16Array(bytes.buffer), this.canvas.getContext("2d"), []];
    for (let n = 0; n < words.length; n += 6) {
      const share = start + gain * (mode === 0 ? words[n + 4] / 65535 : bytes[2 * n + 10] / 255);
      const index = mode === 1 ? bytes[2 * n + 11] % 8 : Math.round(4 * Math.max(0, Math.min(1, share)));
      const size = Math.max((words[n + 3] / 65535) * radius * zoom, least / 2);
      discs.push([...project(low.map((edge, k) => edge + ((high[k] - edge) * words[n + k]) / 65535)), size, colours[index]]);
    }
    pen.clearRect(0, 0, ...pixels);
    for (const [x, y, , size, fill] of discs.sort((a, b) => a[2] - b[2])) {
      pen.fillStyle = fill;
      pen.beginPath();
      pen.arc(x, y, size, 0, 7);
      pen.fill();
    }
  }

  drawOutlines(outlines, { pixels, zoom, project }) {
    const pens = [this.behind, this.lines].map((canvas) => canvas.getContext("2d"));
    pens.forEach((pen) => pen.clearRect(0, 0, ...pixels));
    for (const { points, radius, style } of outlines) {
      const places = points.map(project);
      const isFar = style === "orbit" || (style !== "trail" && places.reduce((sum, place) => sum + place[2], 0) < 0);
      const pen = pens[isFar ? 0 : 1];
      pen.strokeStyle = STYLES[style] ?? "#4a5868";
      pen.lineWidth = devicePixelRatio * ({ handle: 9, thermal: 4.5, wall: this.isSolid ? 1.2 : 2.5, trail: 2 }[style] ?? 1.2);
      pen.lineJoin = "round";
      pen.setLineDash(style === "plane" ? [8, 6] : []);
      pen.beginPath();
      places.forEach(([x, y]) => (radius ? pen.arc(x, y, radius * zoom, 0, 7) : pen.lineTo(x, y)));
      pen.fillStyle = pen.strokeStyle + (radius ? "55" : "18");
      if (style !== "trail" && (radius ? style !== "container" : this.isSolid && places.length > 3 && style !== "wall")) pen.fill();
      pen.stroke();
    }
  }
}

// A function that gives a dot's pixel.
function placeOnScreen(picture, { project }) {
  return (dot) => project(placeOfDot(picture, dot)).slice(0, 2);
}

function boxEdges({ corners, dimensions }) {
  const corner = (bits) => [0, 1, 2].map((k) => corners[(bits >> k) & 1][k]);
  const pairs = [...Array(corners ? 1 << dimensions : 0).keys()].flatMap((bits) => [1, 2, 4].slice(0, dimensions).map((bit) => [bits, bits | bit]));
  return pairs.filter(([from, to]) => from !== to).map((pair) => ({ points: pair.map(corner), radius: 0, style: "box" }));
}
