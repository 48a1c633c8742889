// What the dots are coloured by. All colours stay apart for the colour-blind.

// Okabe and Ito's.
const PALETTE = ["#56b4e9", "#e69f00", "#009e73", "#f0e442", "#cc79a7", "#d55e00", "#0072b2", "#bbbbbb"];
// The first grows lighter all the way. The second is for what has a sign.
const RAMP = ["#4468d8", "#2a9fc4", "#35c48a", "#a5db36", "#fde725"];
const SIGNED_RAMP = ["#2f7bea", "#8fb8f2", "#d7dbe0", "#f5c069", "#e68a00"];

class Colouring {
  // With `forgets`, a scale also narrows again, slowly. Otherwise it holds every picture that was noted.
  constructor(onChange, forgets = false) {
    Object.assign(this, { choice: byId("colour"), ends: new Map(), forgets });
    this.choice.onchange = onChange;
  }

  note(picture) {
    this.widen("speed", [0, Math.min(picture.speed, 2 * picture.typical)]);
    for (const [name, { range }] of Object.entries(picture.columns)) {
      const most = Math.max(-range[0], range[1]);
      // A few fast particles would leave all others grey.
      const [low, high] = this.widen(name, range[0] < 0 && range[1] > 0 ? (/^(spin|v.|omega_.)$/.test(name) ? [-most / 2, most / 2] : [-most, most]) : range);
      if (high > low && ![...this.choice.options].some((option) => option.value === name)) this.choice.add(new Option(name, name));
    }
  }

  widen(name, [low, high]) {
    const [from, to] = this.ends.get(name) ?? [low, high];
    const kept = this.forgets ? 0.998 : 1;
    return this.ends.set(name, [Math.min(low, low + kept * (from - low)), Math.max(high, high + kept * (to - high))]).get(name);
  }

  // Puts the chosen column into a picture's dots, shows the legend, and returns what the stage needs to paint them.
  paint(picture) {
    const name = this.choice.value;
    const mode = name === "speed" ? 0 : name === "species" ? 1 : 2;
    const [low, high] = this.ends.get(name) ?? [0, 0];
    const colours = mode === 1 ? PALETTE : low < 0 && high > 0 ? SIGNED_RAMP : RAMP;
    const column = picture.columns[name];
    if (mode === 2 && picture.column !== name) {
      const values = decode(column?.values ?? "");
      for (let n = 0; n < picture.bytes.length / 12; n++) picture.bytes[12 * n + 10] = values[n] ?? 0;
      picture.column = name;
    }
    const [from, to] = mode === 0 ? [0, picture.speed] : (column?.range ?? [low, low]);
    this.showLegend(mode === 1 ? picture.species.slice(0, 8) : null, colours, [format(low, 3), format(high, 3)]);
    return { mode, colours, start: high > low ? (from - low) / (high - low) : 0, gain: high > low ? (to - from) / (high - low) : 0 };
  }

  showLegend(species, colours, ends) {
    const legend = JSON.stringify([species ?? ends, colours]);
    if (legend === this.legend) return;
    this.legend = legend;
    const swatch = (background, more = "") => Object.assign(make("span", "", `swatch ${more}`), { style: `background: ${background}` });
    const parts = species?.flatMap((name, n) => [swatch(PALETTE[n]), make("span", name)]);
    byId("legend").replaceChildren(...(parts ?? [ends[0], swatch(`linear-gradient(90deg, ${colours})`, "ramp"), ends[1]]));
  }
}
