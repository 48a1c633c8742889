// The controls under the scene: its views, its solids, its cut, its force chains, and its files.

const FILM_TYPES = ["video/mp4;codecs=avc1", "video/webm"];

class ViewControls {
  // A report plays from its start for a film.
  onFilm() {}

  constructor(stage) {
    this.stage = stage;
    for (const id of ["solids", "cut-axis", "cut", "shows-dots", "chains", "chain-width", "wear"]) byId(id).oninput = stage.onChange;
    byId("views").querySelectorAll("button").forEach((button, axis) => {
      button.onclick = () => stage.takesKey({ key: "xyz0"[axis] });
    });
    byId("save-scene").onclick = () => this.composed().toBlob((image) => download(`${document.title}.png`, image));
    byId("film").onclick = () => (this.recorder ? this.endFilm() : this.startFilm());
    this.filmType = FILM_TYPES.find((type) => window.MediaRecorder?.isTypeSupported(type));
    byId("film").hidden = !this.filmType;
    this.forget();
  }

  // For another scene.
  forget() {
    for (const id of ["views", "solid-controls", "cut-controls", "chain-controls", "wear-controls"]) byId(id).hidden = true;
    byId("cut-axis").value = "";
    byId("shows-dots").checked = true;
  }

  // Shows those that a picture has a use for.
  offer(picture, fixed) {
    const isSolid = picture.dimensions === 3;
    byId("views").hidden = byId("cut-controls").hidden = !isSolid;
    const hasSolids = picture.solids.length || [...picture.moving, ...fixed].some((outline) => outline.radius || isRim(outline, picture));
    if (isSolid && hasSolids) byId("solid-controls").hidden = false;
    if (picture.forces && byId("chain-controls").hidden) {
      byId("chain-controls").hidden = false;
      byId("chains").checked = !isSolid;
    }
  }

  offerWear(wear) {
    this.stage.solids.setWear(wear);
    byId("wear-controls").hidden = !Object.keys(wear).length;
  }

  // A cut takes away what is beyond an `offset` along its `normal`, which points to the reader's side.
  cut({ bounds, rows }) {
    const axis = byId("cut-axis").selectedIndex - 1;
    if (axis < 0) return null;
    const place = bounds[0][axis] + byId("cut").valueAsNumber * (bounds[1][axis] - bounds[0][axis]);
    const side = rows[2][axis] < 0 ? -1 : 1;
    return { normal: times(AXES[axis], side), offset: side * place, place };
  }

  settings(view) {
    return {
      cut: this.cut(view),
      solids: byId("solids").value,
      showsDots: byId("shows-dots").checked,
      showsChains: byId("chains").checked && !byId("chain-controls").hidden,
      chainWidth: 2 ** byId("chain-width").valueAsNumber,
      showsWear: byId("wear").checked && !byId("wear-controls").hidden,
    };
  }

  // Follows a picture that has been drawn.
  show(picture, paint, view) {
    const { cut, showsChains, chainWidth, showsWear } = this.settings(view);
    byId("cut").hidden = !cut;
    write("cut-place", cut ? withUnit(format(cut.place, 3), picture.units.length) : "");
    byId("chain-width").hidden = !showsChains;
    const least = picture.dimensions === 3 ? "1.5" : "0.125";
    write("chain-scale", showsChains ? `width: ${format(chainWidth, 2)} radii at ≥ 6 × the mean force; none under ${least} ×` : "");
    const deepest = withUnit(format(this.stage.solids.deepest(), 3), picture.units.length);
    const wear = showsWear ? [{ text: "0" }, { colours: RAMP, text: `${deepest} in the whole run` }] : [];
    showLegend("wear-legend", wear);
    this.caption = [{ text: clockText(picture, 4) }, { text: `${byId("colour").value}:` }, ...paint.legend, ...(showsWear ? [{ text: "wear:" }, ...wear] : [])];
    if (this.recorder) this.composed(this.filmed);
  }

  // The scene on one canvas, with the time and the legend.
  composed(canvas) {
    const { canvases, element } = this.stage;
    // A film needs even sides.
    const [width, height] = [canvases[0].width, canvases[0].height].map((side) => side + (side % 2));
    canvas ??= Object.assign(make("canvas"), { width, height });
    const pen = canvas.getContext("2d");
    pen.fillStyle = getComputedStyle(element).backgroundColor;
    pen.fillRect(0, 0, canvas.width, canvas.height);
    canvases.forEach((layer) => pen.drawImage(layer, 0, 0));
    drawCaption(pen, this.caption ?? []);
    return canvas;
  }

  startFilm() {
    this.filmed = this.composed();
    this.recorder = new MediaRecorder(this.filmed.captureStream(30), { mimeType: this.filmType, videoBitsPerSecond: 12e6 });
    this.recorder.ondataavailable = ({ data }) => download(`${document.title}.${this.filmType.includes("mp4") ? "mp4" : "webm"}`, data);
    this.recorder.start();
    byId("film").textContent = "End film";
    this.onFilm();
  }

  endFilm() {
    this.recorder?.stop();
    this.recorder = null;
    byId("film").textContent = "Film";
  }
}

// The entries of a legend, in a row along the top.
function drawCaption(pen, entries) {
  const unit = devicePixelRatio;
  let x = 10 * unit;
  for (const { colours, text } of entries) {
    if (colours) {
      const width = (colours.length > 1 ? 70 : 10) * unit;
      const ramp = pen.createLinearGradient(x, 0, x + width, 0);
      colours.forEach((colour, n) => ramp.addColorStop(n / Math.max(1, colours.length - 1), colour));
      pen.fillStyle = ramp;
      pen.fillRect(x, 9 * unit, width, 10 * unit);
      x += width + 5 * unit;
    }
    drawText(pen, text, x, 14 * unit);
    x += pen.measureText(text).width + 8 * unit;
  }
}
