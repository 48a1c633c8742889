// One axis of a plot: its range, and its ticks.

// Leaves a margin, and shows what is constant to rounding as constant.
function padded(low, high) {
  if (!(low <= high)) return [0, 1];
  const size = Math.max(Math.abs(low), Math.abs(high));
  const margin = high - low > 1e-7 * size ? 0.06 * (high - low) : 0.1 * size || 1;
  return [low - margin, high + margin];
}

// The least round number that is not below some length.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 2.5, 5, 10].map((multiple) => multiple * power).find((step) => step >= least);
}

// Round numbers, at most about `most` of them, and at least two.
function linearTicks(low, high, most) {
  const step = roundStep((high - low) / Math.max(most, 4));
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}

// Powers of ten, with multiples between them on a short axis.
function logarithmicTicks(low, high, most) {
  const span = Math.log10(high / low);
  if (span < 0.5) return linearTicks(low, high, most);
  const multiples = span < 2 ? [1, 2, 5] : [1];
  const ticks = [];
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power += Math.ceil(span / 7)) {
    ticks.push(...multiples.map((multiple) => multiple * 10 ** power));
  }
  return ticks.filter((tick) => tick >= low && tick <= high);
}

// If one number needs a power of ten, all get one.
function tickTexts(values) {
  const texts = values.map((value) => format(value, 9));
  if (!texts.some((text) => text.includes("e"))) return texts;
  return texts.map((text) => (text === "0" ? text : exponential(Number(text))));
}

class Axis {
  // With `names`, it counts from 1 through those.
  constructor([low, high], isLogarithmic, names = []) {
    Object.assign(this, { low, high, isLogarithmic, names });
  }

  // From 0 at its low end to 1 at its high end.
  share(value) {
    const { low, high } = this;
    return this.isLogarithmic ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
  }

  valueAt(share) {
    const { low, high } = this;
    return this.isLogarithmic ? low * (high / low) ** share : low + share * (high - low);
  }

  // The `value` and the `text` of each tick, where there is `room` for so many letters in a row, or else for so many lines.
  ticks(room, isLevel) {
    if (this.names.length) return this.namedTicks(room);
    const values = (this.isLogarithmic ? logarithmicTicks : linearTicks)(this.low, this.high, isLevel ? room / 7 : room / 1.6);
    const texts = tickTexts(values);
    const each = isLevel ? Math.max(...texts.map((text) => text.length)) + 1.5 : 1.1;
    // On a short axis, or where the numbers are long, only some ticks have one.
    const stride = Math.ceil((values.length * each) / Math.max(room, 1));
    return values.map((value, n) => ({ value, text: n % stride === 0 ? texts[n] : "" }));
  }

  // Long names are cut, and where there is no room at all they give way to their numbers.
  namedTicks(room) {
    const all = this.names.map((name, n) => ({ value: n + 1, name })).filter(({ value }) => value >= this.low && value <= this.high);
    const letters = Math.floor(room / all.length);
    const stride = Math.ceil(4 / Math.max(room / all.length, 0.01));
    const text = ({ value, name }) => {
      if (name.length <= letters) return name;
      return letters >= 5 ? `${name.slice(0, letters - 1)}…` : String(value);
    };
    return all.filter((_, n) => n % stride === 0).map((tick) => ({ value: tick.value, text: text(tick) }));
  }
}
