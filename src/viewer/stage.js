// The scene on a page: it draws one frame, and answers the pointer and the keys that move the view.

class Stage {
  // A page can take a press for a drag of its own, by returning what to do with each move. It also hears of clicks.
  onPress() {}
  onClick() {}

  constructor(element, onChange) {
    this.element = element;
    this.onChange = onChange;
    this.canvases = [...element.querySelectorAll("canvas")];
    const [behind, dots, front] = this.canvases;
    this.pens = { behind: behind.getContext("2d"), front: front.getContext("2d") };
    this.gl = dots.getContext("webgl", { antialias: false, preserveDrawingBuffer: true });
    this.renderer = this.gl ? new Renderer(this.gl) : new PlainRenderer(dots.getContext("2d"));
    this.camera = new Camera(element);
    this.solids = new Solids();
    this.controls = new ViewControls(this);
    this.listen();
    new ResizeObserver(onChange).observe(element);
  }

  listen() {
    const { element, camera } = this;
    const changing = (handle) => (event) => {
      handle(event);
      this.onChange();
    };
    element.onpointerdown = (event) => {
      element.setPointerCapture(event.pointerId);
      this.press = { at: [event.clientX, event.clientY], move: camera.bounds && this.onPress(event) };
    };
    element.onpointermove = (event) => {
      if (this.press && event.buttons) changing(this.press.move ?? camera.drag.bind(camera))(event);
    };
    element.onpointerup = changing((event) => {
      const { at, move } = this.press ?? {};
      if (at && !move && camera.bounds && Math.hypot(event.clientX - at[0], event.clientY - at[1]) < 4) this.onClick(event);
      this.press = null;
    });
    element.ondblclick = changing(() => camera.reset());
    element.onwheel = changing((event) => {
      event.preventDefault();
      camera.magnify(Math.exp(-event.deltaY / 500), this.pixelOf(event));
    });
  }

  // Plus and minus zoom, 0 resets, x, y and z look along an axis, and Shift with an arrow moves or turns.
  takesKey({ key, shiftKey }) {
    const way = shiftKey && { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[key];
    if (way) this.camera.drag({ movementX: 25 * way[0], movementY: 25 * way[1] });
    else if (key === "+" || key === "-") this.camera.magnify(key === "+" ? 1.25 : 0.8);
    else if (key === "0") this.camera.reset();
    else if (["x", "y", "z"].includes(key)) this.camera.lookAlong("xyz".indexOf(key));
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
    const [x, y] = this.pixelOf(event);
    const { project, middle, zoom, rows } = this.camera.view();
    const [middleX, middleY] = project(middle);
    return plus(middle, combined(rows, [(x - middleX) / zoom, (middleY - y) / zoom, 0]));
  }

  // The id of the foremost dot under the pointer, or else of one that is near.
  dotAt(event, picture) {
    const [x, y] = this.pixelOf(event);
    const view = this.camera.view();
    const { cut } = this.controls.settings(view);
    let best = { id: null, gap: 20 * devicePixelRatio, depth: -Infinity };
    for (let n = 0; n < picture.words.length / 6; n++) {
      const place = placeOfDot(picture, n);
      const [across, down, depth] = view.project(place);
      const gap = Math.max(0, Math.hypot(across - x, down - y) - (picture.words[6 * n + 3] / 65535) * picture.radius * view.zoom);
      const isBetter = gap < best.gap || (gap === best.gap && depth > best.depth);
      if (isBetter && !isCutOff(place, cut)) best = { id: picture.idList?.[n] ?? n, gap, depth };
    }
    return best.id;
  }

  // Makes room for a picture, and offers the controls that it has a use for.
  include(picture, fixed) {
    this.camera.include(picture, fixed, this.solids);
    this.controls.offer(picture, fixed);
  }

  // `paint` comes from a `Colouring`. `extras` are outlines beyond the picture's own, such as trails.
  draw(picture, extras, paint, showsOrbits = true) {
    const view = this.camera.view();
    const [width, height] = view.pixels;
    for (const canvas of this.canvases.filter((canvas) => canvas.width !== width || canvas.height !== height)) {
      Object.assign(canvas, { width, height });
    }
    const settings = this.controls.settings(view);
    const outlines = [...picture.moving.filter((outline) => showsOrbits || outline.style !== "orbit"), ...extras];
    this.solids.follow(picture);
    const sizes = dotSizes(picture, settings);
    this.renderer.draw(picture, this.solids.items(picture, outlines, view), view, { ...paint, ...sizes }, settings);

    const { behind, front } = this.pens;
    [behind, front].forEach((pen) => pen.clearRect(0, 0, width, height));
    const isShaded = (outline) => view.isSolid && ((outline.radius && outline.style !== "trail") || (isRim(outline, picture) && !picture.corners));
    const lines = [...boxEdges(picture), ...outlines.filter((outline) => !isShaded(outline)), ...this.solids.marks(picture)];
    drawOutlines(this.pens, lines, view);
    drawBonds(behind, picture, view);
    drawScale(front, view, picture);
    drawAxes(front, view);
    this.controls.show(picture, paint, view);
  }
}

// The `least` diameter of a dot in pixels, and the `radius` that the largest is drawn with.
function dotSizes({ count, radius, links, contacts, dimensions }, { showsChains }) {
  const least = (count > 2000 ? 1.5 : count > 100 ? 3.5 : 9) * devicePixelRatio;
  // Beads that touch would hide their bonds, and a bed its force chains.
  const share = showsChains && contacts.length && dimensions === 3 ? 0.25 : links.length ? 0.7 : 1;
  return { least, radius: radius * share };
}
