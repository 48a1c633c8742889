// Draws dots, force chains and solids with WebGL, so that 100,000 dots stay smooth and each hides what is behind it.
// Lengths reach the shaders from the middle of the view and in units of its diagonal, since they have little range.

const SOLID_COLOURS = { body: "#9aa7b8", vessel: "#66758a", sheet: "#9aa7b8", wall: "#39434f", thermal: "#a8552a" };
// How many colours a shader takes.
const COLOURS = 24;

const PROJECTION = `
  uniform mat3 turn; uniform vec2 pixels, shift; uniform vec4 cut; uniform float zoom;
  vec4 projected(vec3 at) { return vec4((at.xy * zoom + shift) * 2.0 / pixels, -at.z / 8.0, 1.0); }
  float beyondCut(vec3 place) { return dot(cut.xyz, place) - cut.w; }
  float haze(vec3 at) { return 1.0 + 0.9 * max(min(at.z, 0.0), -0.6); }
  uniform vec3 colours[${COLOURS}];
  vec3 colourAt(float index) {
    int below = int(index);
    return mix(colours[below], colours[int(min(index + 1.0, ${COLOURS - 1}.0))], index - float(below));
  }
  const vec4 NOWHERE = vec4(0.0, 0.0, 2.0, 1.0);`;

const DOT_SHADERS = [`${PROJECTION}
  attribute vec3 place; attribute vec2 sizeAndSpeed, columnAndSpecies;
  uniform vec3 low, span; uniform float radius, least, mode, gain, start, count;
  varying vec3 colour; varying float size;
  void main() {
    vec3 at = turn * (low + span * place);
    gl_Position = beyondCut(low + span * place) > 0.0 ? NOWHERE : projected(at);
    gl_PointSize = size = max(2.0 * sizeAndSpeed.x * radius * zoom, least) + 1.0;
    float share = start + gain * (mode == 0.0 ? sizeAndSpeed.y : columnAndSpecies.x / 255.0);
    colour = colourAt(mode == 1.0 ? columnAndSpecies.x : clamp(share, 0.0, 1.0) * (count - 1.0)) * haze(at);
  }`, `
  precision mediump float;
  uniform float solid;
  varying vec3 colour; varying float size;
  void main() {
    vec2 at = (2.0 * gl_PointCoord - 1.0) * size / (size - 1.0);
    float cover = clamp((1.0 - length(at)) * size / 2.0 + 0.5, 0.0, 1.0);
    if (cover <= 0.5 * solid) discard;
    float light = dot(vec3(at, sqrt(max(0.0, 1.0 - dot(at, at)))), vec3(-0.35, -0.45, 0.82));
    gl_FragColor = mix(vec4(colour, 1.0) * cover, vec4(colour * (0.35 + 0.7 * max(light, 0.0)), 1.0), solid);
  }`];

// A contact is a strip between two dots. Each corner has one end, the other end, and its width with the sign of its side.
const CHAIN_SHADERS = [`${PROJECTION}
  attribute vec3 place, other; attribute float width;
  uniform vec3 low, span; uniform float thickness;
  varying vec4 colour;
  void main() {
    vec3 here = low + span * place, there = low + span * other, at = turn * here;
    vec2 along = normalize((turn * (there - here)).xy + 1e-9);
    at.xy += vec2(-along.y, along.x) * sign(width) * max(abs(width) * thickness, 0.4 / zoom);
    gl_Position = beyondCut(0.5 * (here + there)) > 0.0 ? NOWHERE : projected(at);
    colour = vec4(vec3(haze(at) * haze(at)), 1.0);
  }`, `
  precision mediump float;
  varying vec4 colour;
  void main() { gl_FragColor = colour; }`];

// `side` is 1 for the faces that look to the reader alone, −1 for the others, and 0 for all.
const SOLID_SHADERS = [`${PROJECTION}
  attribute vec3 place, normal; attribute float shade;
  uniform mat3 axes; uniform vec3 offset; uniform float scale, stripes, wear, side;
  varying vec3 colour; varying vec2 excess;
  void main() {
    vec3 here = offset + axes * place * scale, at = turn * here, facing = turn * axes * normal;
    gl_Position = projected(at);
    excess = vec2(beyondCut(here), -side * facing.z);
    float light = 0.45 + 0.6 * abs(dot(facing, vec3(-0.35, 0.45, 0.82)));
    colour = light * (wear < 0.0 ? colours[0] * (1.0 - stripes * shade) : colourAt(4.0 * wear * shade));
  }`, `
  precision mediump float;
  uniform float alpha;
  varying vec3 colour; varying vec2 excess;
  void main() {
    if (max(excess.x, excess.y) > 0.0) discard;
    gl_FragColor = vec4(colour, 1.0) * alpha;
  }`];

const rgb = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16) / 255);

class Program {
  // `layout` gives the size, the type and the offset of each attribute, in records of `stride` bytes.
  constructor(gl, sources, stride, layout) {
    Object.assign(this, { gl, stride, layout, program: gl.createProgram() });
    [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].forEach((kind, n) => {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, sources[n]);
      gl.compileShader(shader);
      gl.attachShader(this.program, shader);
    });
    gl.linkProgram(this.program);
    const count = gl.getProgramParameter(this.program, gl.ACTIVE_UNIFORMS);
    const uniforms = Array.from({ length: count }, (_, n) => gl.getActiveUniform(this.program, n));
    this.uniforms = new Map(uniforms.map(({ name, type }) => [name.replace("[0]", ""), { type, place: gl.getUniformLocation(this.program, name) }]));
  }

  // Those that the shaders do not use are passed over.
  set(values) {
    const { gl } = this;
    gl.useProgram(this.program);
    for (const [name, value] of Object.entries(values)) {
      const { type, place } = this.uniforms.get(name) ?? {};
      if (type === gl.FLOAT_MAT3) gl.uniformMatrix3fv(place, false, value);
      else if (type === gl.FLOAT) gl.uniform1f(place, value);
      else if (type) gl[`uniform${type - gl.FLOAT_VEC2 + 2}fv`](place, value);
    }
  }

  draw(buffer, bytes, kind) {
    const { gl } = this;
    gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
    const places = this.layout.map(({ name, size, type = gl.FLOAT, isShare = false, offset }) => {
      const place = gl.getAttribLocation(this.program, name);
      gl.enableVertexAttribArray(place);
      gl.vertexAttribPointer(place, size, type, isShare, this.stride, offset);
      return place;
    });
    gl.drawArrays(kind, 0, bytes / this.stride);
    places.forEach((place) => gl.disableVertexAttribArray(place));
  }
}

// The corners of the strips of a picture's contacts. A width of 1 is that of six times the mean force.
function chainCorners({ contacts, words }) {
  const floats = new Float32Array(14 * contacts.length);
  let at = 0;
  for (let n = 0; n < contacts.length; n += 3) {
    for (const [end, side] of [[0, 1], [0, -1], [1, 1], [0, 1], [1, 1], [1, -1]]) {
      for (const own of [contacts[n + end], contacts[n + 1 - end]]) {
        for (let k = 0; k < 3; k++) floats[at++] = words[6 * own + k] / 65535;
      }
      floats[at++] = (side * contacts[n + 2]) / 24;
    }
  }
  return floats;
}

// The opaque and the see-through part of a solid, each as the `side` of it that is drawn and its `alpha`.
function layersOf({ look, hasWear }, { solids, showsWear }) {
  if (solids === "hidden") return [];
  if (look === "wall") return [{ side: 1, alpha: solids === "see-through" ? 0.3 : 1 }];
  if (solids === "see-through") return [{ side: 0, alpha: 0.16 }];
  if (solids === "solid" || look === "body" || (hasWear && showsWear)) return [{ side: 0, alpha: 1 }];
  return look === "vessel" ? [{ side: -1, alpha: 1 }, { side: 1, alpha: 0.14 }] : [{ side: 0, alpha: 0.4 }];
}

class Renderer {
  constructor(gl) {
    this.gl = gl;
    const floats = (last) => [{ name: "place", size: 3, offset: 0 }, { name: last[0], size: 3, offset: 12 }, { name: last[1], size: 1, offset: 24 }];
    this.dots = new Program(gl, DOT_SHADERS, 12, [
      { name: "place", size: 3, type: gl.UNSIGNED_SHORT, isShare: true, offset: 0 },
      { name: "sizeAndSpeed", size: 2, type: gl.UNSIGNED_SHORT, isShare: true, offset: 6 },
      { name: "columnAndSpecies", size: 2, type: gl.UNSIGNED_BYTE, offset: 10 },
    ]);
    this.chains = new Program(gl, CHAIN_SHADERS, 28, floats(["other", "width"]));
    this.solids = new Program(gl, SOLID_SHADERS, 28, floats(["normal", "shade"]));
    this.buffers = { dots: gl.createBuffer(), chains: gl.createBuffer(), fleeting: gl.createBuffer() };
    this.shapes = new WeakMap();
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  }

  fill(buffer, data) {
    this.gl.bindBuffer(this.gl.ARRAY_BUFFER, buffer);
    this.gl.bufferData(this.gl.ARRAY_BUFFER, data, this.gl.DYNAMIC_DRAW);
    return buffer;
  }

  draw(picture, items, view, paint, settings) {
    const { gl } = this;
    const { pixels, rows, zoom, middle, across, shift, isSolid } = view;
    gl.viewport(0, 0, ...pixels);
    gl[isSolid ? "enable" : "disable"](gl.DEPTH_TEST);
    gl.depthMask(true);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    const { normal, offset } = settings.cut ?? { normal: [0, 0, 0], offset: across };
    const common = {
      pixels,
      shift,
      turn: [0, 1, 2].flatMap((k) => rows.map((row) => row[k])),
      zoom: zoom * across,
      cut: [...normal, (offset - dot(normal, middle)) / across],
      low: times(minus(picture.low, middle), 1 / across),
      span: times(minus(picture.high, picture.low), 1 / across),
    };
    if (settings.showsDots) this.drawDots(picture, { ...common, ...paint, radius: paint.radius / across, solid: Number(isSolid) });
    if (settings.showsChains) this.drawChains(picture, { ...common, thickness: (0.5 * settings.chainWidth * picture.radius) / across });
    const layers = items.flatMap((item) => layersOf(item, settings).map((layer) => ({ ...item, ...layer })));
    for (const isOpaque of [true, false]) {
      gl.depthMask(isOpaque);
      layers.filter((layer) => (layer.alpha === 1) === isOpaque).forEach((layer) => this.drawSolid(layer, common, view, settings));
    }
  }

  drawDots(picture, values) {
    if (this.loaded !== picture || this.column !== picture.column) this.fill(this.buffers.dots, picture.bytes);
    this.loaded = picture;
    this.column = picture.column;
    this.dots.set({ ...values, colours: values.colours.flatMap(rgb), count: values.colours.length });
    this.dots.draw(this.buffers.dots, picture.bytes.length, this.gl.POINTS);
  }

  drawChains(picture, values) {
    if (this.chained !== picture) this.fill(this.buffers.chains, chainCorners(picture));
    this.chained = picture;
    this.chains.set(values);
    this.chains.draw(this.buffers.chains, 56 * picture.contacts.length, this.gl.TRIANGLES);
  }

  drawSolid(layer, common, { middle, across }, { showsWear }) {
    const { corners, isFleeting, look } = layer;
    if (!isFleeting && !this.shapes.has(corners)) this.shapes.set(corners, this.fill(this.gl.createBuffer(), corners));
    const buffer = isFleeting ? this.fill(this.buffers.fleeting, corners) : this.shapes.get(corners);
    const isWorn = showsWear && layer.hasWear;
    this.solids.set({
      ...common,
      ...(look === "wall" ? { cut: [0, 0, 0, 1] } : {}),
      axes: layer.axes.flat(),
      scale: layer.scale / across,
      offset: times(minus(layer.offset, middle), 1 / across),
      colours: (isWorn ? RAMP : [SOLID_COLOURS[layer.isThermal ? "thermal" : look]]).flatMap(rgb),
      wear: isWorn ? layer.wearShare : -1,
      stripes: layer.isStriped ? 0.35 : 0,
      side: layer.side,
      alpha: layer.alpha,
    });
    this.solids.draw(buffer, corners.byteLength, this.gl.TRIANGLES);
  }
}
