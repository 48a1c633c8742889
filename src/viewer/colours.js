// What the dots and the curves are coloured by. The first colours of each list stay apart for the colour-blind.

// For curves. Each shows on a light page and on a dark one.
const INK = [
  "#0072b2", "#d55e00", "#3cc34b", "#d20087", "#c3b496", "#a578ff", "#b4a500", "#00c3c3", "#874b69", "#3c692d",
  "#d2003c", "#875a1e", "#f096e1", "#f08778", "#4b6969", "#96b4d2", "#78c387", "#0087ff", "#963c96", "#f0a54b",
];
// For species. The first eight are Okabe and Ito's.
const PALETTE = ["#56b4e9", "#e69f00", "#009e73", "#f0e442", "#cc79a7", "#d55e00", "#0072b2", "#bbbbbb", ...INK.slice(4)];
// The first grows lighter all the way. The second is for what has a sign.
const RAMP = ["#4468d8", "#2a9fc4", "#35c48a", "#a5db36", "#fde725"];
const SIGNED_RAMP = ["#2f7bea", "#8fb8f2", "#d7dbe0", "#f5c069", "#e68a00"];
// Those of the bodies without a curve, and of the star.
const BODY_COLOURS = [...INK, "#aab6c4", "#fde725"];
const STAR = 2 ** 32 - 1;
// A legend names this many species.
const MOST_NAMED = 12;

// Gives each label a colour, the same in all plots that share it.
class Inks {
  numbers = new Map();

  numberOf(label) {
    if (!this.numbers.has(label)) this.numbers.set(label, this.numbers.size);
    return this.numbers.get(label);
  }

  of(label) {
    return INK[this.numberOf(label) % INK.length];
  }
}

const bodyInks = new Inks();

// The kind of unit that a column of the dots has.
function kindOfColumn(name) {
  if (/^(speed|v[xyz])$/.test(name)) return "speed";
  if (/^(spin|omega_.)$/.test(name)) return "spin";
  return name === "radius" ? "length" : name;
}

// The ends of a scale for some range. For a velocity or a spin, a few fast particles would leave all others grey.
function endsFor(name, [low, high]) {
  if (!(low < 0 && high > 0)) return [low, high];
  const most = Math.max(-low, high) * (["speed", "spin"].includes(kindOfColumn(name)) ? 0.5 : 1);
  return [-most, most];
}

// Writes a number for each dot into the byte that the shader takes its colour from.
function fillColumn(picture, name, numberOf) {
  if (picture.column === name) return;
  for (let n = 0; n < picture.bytes.length / 12; n++) picture.bytes[12 * n + 10] = numberOf(n);
  picture.column = name;
}

class Colouring {
  // With `forgets`, a scale also narrows again, slowly. Otherwise it holds every picture that was noted.
  constructor(onChange, forgets = false) {
    this.choice = byId("colour");
    this.choice.onchange = onChange;
    this.ends = new Map();
    this.forgets = forgets;
  }

  offer(name) {
    if (![...this.choice.options].some((option) => option.value === name)) this.choice.add(new Option(name, name));
  }

  note(picture) {
    this.widen("speed", [0, Math.min(picture.speed, 2 * picture.typical)]);
    if (picture.species.includes("star")) this.offer("body");
    for (const [name, { range }] of Object.entries(picture.columns)) {
      const [low, high] = this.widen(name, endsFor(name, range));
      if (high > low) this.offer(name);
    }
  }

  // Chooses what shows a scene best. One particle may stand out by its size alone.
  choose(picture, hasOutstanding) {
    const isMixed = picture.species.length > 1 && !hasOutstanding;
    const offered = [...this.choice.options].map((option) => option.value);
    this.choice.value = ["psi6", "body"].find((name) => offered.includes(name)) ?? (isMixed ? "species" : "speed");
  }

  widen(name, [low, high]) {
    const [from, to] = this.ends.get(name) ?? [low, high];
    const kept = this.forgets ? 0.998 : 1;
    const ends = [Math.min(low, low + kept * (from - low)), Math.max(high, high + kept * (to - high))];
    this.ends.set(name, ends);
    return ends;
  }

  // Puts the chosen column into a picture's dots, and returns what the stage needs to paint them, with its `legend`.
  paint(picture) {
    const name = this.choice.value;
    const paint = name === "species" ? bySpecies(picture) : name === "body" ? byBody(picture) : this.byScale(picture, name);
    showLegend("legend", paint.legend);
    return paint;
  }

  byScale(picture, name) {
    const [low, high] = this.ends.get(name) ?? [0, 0];
    const column = picture.columns[name];
    if (name !== "speed" && picture.column !== name) {
      const values = decode(column?.values ?? "");
      fillColumn(picture, name, (n) => values[n] ?? 0);
    }
    const [from, to] = name === "speed" ? [0, picture.speed] : (column?.range ?? [low, low]);
    const colours = low < 0 && high > 0 ? SIGNED_RAMP : RAMP;
    const slack = 1e-3 * (high - low);
    const lowest = `${from < low - slack ? "≤ " : ""}${format(low, 3)}`;
    const highest = withUnit(`${to > high + slack ? "≥ " : ""}${format(high, 3)}`, picture.units[kindOfColumn(name)]);
    const width = high > low ? high - low : Infinity;
    const legend = [{ text: lowest }, { colours, text: highest }];
    return { mode: name === "speed" ? 0 : 2, colours, start: (from - low) / width, gain: (to - from) / width, legend };
  }
}

function bySpecies(picture) {
  fillColumn(picture, "species", (n) => picture.bytes[12 * n + 11] % PALETTE.length);
  const legend = picture.species.slice(0, MOST_NAMED).map((text, n) => ({ colours: [PALETTE[n]], text }));
  const further = picture.species.length - MOST_NAMED;
  if (further > 0) legend.push({ text: `and ${further} more${picture.species.length > PALETTE.length ? ", whose colours repeat" : ""}` });
  return { mode: 1, colours: PALETTE, start: 0, gain: 0, legend };
}

// Each body has the colour of its curves.
function byBody(picture) {
  fillColumn(picture, "body", (n) => {
    const id = picture.idList?.[n] ?? n;
    const number = bodyInks.numbers.get(`body ${id}`);
    if (id === STAR) return INK.length + 1;
    return number === undefined ? INK.length : number % INK.length;
  });
  return { mode: 1, colours: BODY_COLOURS, start: 0, gain: 0, legend: [{ text: "as its curves" }] };
}

// Each entry has a `text`, and before that maybe one colour or a ramp of `colours`.
function showLegend(id, entries) {
  const element = byId(id);
  const content = JSON.stringify(entries);
  if (element.dataset.content === content) return;
  element.dataset.content = content;
  const swatch = (colours) => {
    const span = make("span", "", colours.length > 1 ? "swatch ramp" : "swatch");
    span.style.background = colours.length > 1 ? `linear-gradient(90deg, ${colours})` : colours[0];
    return span;
  };
  element.replaceChildren(...entries.flatMap(({ colours, text }) => [...(colours ? [swatch(colours)] : []), make("span", text)]));
}
