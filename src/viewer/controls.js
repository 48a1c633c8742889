// The laboratory's controls. The server says which there are, and decides what each does.

const MESSAGE_SECONDS = 8;

function tell(message) {
  byId("message").textContent = message;
  clearTimeout(tell.timer);
  tell.timer = setTimeout(() => (byId("message").textContent = ""), 1000 * MESSAGE_SECONDS);
}

async function post(path, query = {}) {
  const response = await fetch(`/${path}?${new URLSearchParams(query)}`, { method: "POST" });
  if (!response.ok) throw new Error(await response.text());
  const answer = await response.json();
  if (answer.message) tell(answer.message);
  return answer;
}

// Commands go out in order. Each action becomes a stage, so a slider that is being dragged sends only now and then.
const commands = { waiting: new Map(), sent: 0, isBusy: false };

async function send(path, query = {}, slider = null) {
  commands.waiting.set(slider ?? Symbol(path), [path, query]);
  if (commands.isBusy) return;
  commands.isBusy = true;
  for (const [key, command] of commands.waiting) {
    commands.waiting.delete(key);
    await post(...command).catch(() => tell("Carom does not answer."));
    commands.sent++;
    if (typeof key === "string") await new Promise((resolve) => setTimeout(resolve, 120));
  }
  commands.isBusy = false;
}

// Three digits are enough, and keep a saved scenario readable.
function slide(control, value, more = {}) {
  const [low, high] = control.range;
  const unit = 10 ** Math.floor(Math.log10((high - low) / 200));
  const rounded = Number((Math.round(value / unit) * unit).toPrecision(12));
  send("act", { control: control.id, value: Math.max(low, Math.min(high, rounded)), ...more }, control.id);
}

const movePiston = (piston, place) => slide(piston, place, { speed: byId("piston-speed").value });

class Panel {
  constructor() {
    this.controls = [];
    byId("position").oninput = ({ target }) => movePiston(this.piston(), target.valueAsNumber);
    // A new speed holds for the move that is under way.
    byId("piston-speed").onchange = () => this.pistons().filter((piston) => piston.target !== null).forEach((piston) => movePiston(piston, piston.target));
    byId("add").onclick = () => this.add();
    // What is held must not be moved from under the pointer.
    byId("panel").onpointerdown = ({ target }) => (this.held = target);
    document.onpointerup = () => (this.held = null);
  }

  pistons() {
    return this.controls.filter((control) => control.face !== null);
  }

  piston() {
    return this.pistons().find((control) => control.id === byId("piston").value);
  }

  add(place = {}) {
    send("act", { control: "add", value: byId("count").value, species: byId("species").selectedIndex, ...place });
  }

  build({ species, bytes }) {
    const [pistons, chosen] = [this.pistons(), byId("piston").value];
    byId("pistons").hidden = !pistons.length;
    byId("piston").replaceChildren(...pistons.map((control) => new Option(control.label, control.id)));
    const first = pistons.find((control) => control.id === chosen) ?? pistons.find((control) => control.label === "piston") ?? pistons.find((control) => control.face % 2) ?? pistons[0];
    byId("piston").value = first?.id;
    byId("species").replaceChildren(...species.map((name) => new Option(name)));
    // Particles that were placed by hand come first, and the gas last.
    byId("species").selectedIndex = bytes.at(-1) ?? 0;
    byId("species").hidden = species.length < 2;
    this.inputs = new Map();
    byId("knobs").replaceChildren(...this.controls.filter((control) => control.face === null).map((control) => this.knob(control)));
  }

  knob({ id, label, range }) {
    const [knob, input, output] = [make("label", "", "control"), make("input"), make("span", "", "value")];
    Object.assign(input, { id, type: range ? "range" : "checkbox", step: "any", ariaLabel: label });
    input.oninput = () => (range ? slide(this.controls.find((control) => control.id === id), input.valueAsNumber) : send("act", { control: id, value: Number(input.checked) }));
    // A bath's switch stands beside its slider, and names it.
    const caption = this.inputs.has(id.replace("temperature.", "bath.")) ? "Temperature" : label;
    knob.append(...(range ? [make("span", caption), input, output] : [input, make("span", label)]));
    this.inputs.set(id, [input, output]);
    return knob;
  }

  // A state that was asked for before the last command was answered is not `isCurrent`.
  show({ session, controls, controlsLeftOut, canAdd, picture }, isCurrent) {
    const layout = JSON.stringify([session, controls.map((control) => control.id), picture.species]);
    this.controls = controls;
    if (layout !== this.layout) this.build(picture);
    this.layout = layout;
    byId("adding").hidden = !canAdd;
    write("left-out", controlsLeftOut ? `${counted(controlsLeftOut)} more boundaries have no control.` : "");
    byId("by-click").parentNode.hidden = picture.dimensions !== 2;
    for (const control of controls) {
      const [input, output] = control === this.piston() ? [byId("position")] : (this.inputs.get(control.id) ?? []);
      if (output) output.textContent = withUnit(format(control.value, 3), picture.units[control.unit]);
      if (!input || !isCurrent || input === this.held) continue;
      if (control.range) Object.assign(input, { min: control.range[0], max: control.range[1], value: control.target ?? control.value });
      else input.checked = control.value > 0;
    }
  }
}
