// The numbers that stand at the top of a page.

// Of more numbers than this, a figure shows the first there.
const MOST_IN_HEADLINE = 3;

const spelt = (key) => key.replaceAll("_", " ");

// A number of a result, with its error and its unit. Without an error it has so many `digits`.
function readingText({ value, error, unit }, digits = 6) {
  const isCount = Number.isInteger(value) && !unit && value < 1e15;
  const exact = isCount ? counted(value) : format(value, digits);
  const text = error ? withError(value, error) : exact;
  return withUnit(text, unit);
}

// The `label` and the `text` of the first results of a figure.
function headlineOf({ name, values, details }) {
  const words = details.filter((detail) => detail.is_main && detail.text).map(({ key, text }) => ({ label: spelt(key), text }));
  const isTelling = ({ value }) => value !== 0;
  const owner = name === "Averages and totals" ? "" : `${spelt(name)}: `;
  const number = (reading) => ({ label: `${owner}${spelt(reading.key)}`, text: readingText(reading, 4) });
  return [...words, ...values.filter(isTelling).slice(0, MOST_IN_HEADLINE).map(number)];
}

function showHeadline(entries) {
  const entry = ({ label, text }) => {
    const pair = make("div");
    pair.append(make("dt", label), make("dd", text));
    return pair;
  };
  byId("headline").replaceChildren(...entries.map(entry));
}

// What is in a picture, and what it leaves out.
function describePicture({ count, dimensions, words, leftOut }) {
  const shown = words.length / 6;
  const sample = shown < count ? ` (${counted(shown)} are drawn, without bonds or forces)` : "";
  const strays = leftOut ? ` (${counted(leftOut)} far out of view)` : "";
  return `${counted(count)} in ${dimensions}D${sample}${strays}`;
}

const clockText = ({ time, units }, digits) => withUnit(`t = ${format(time, digits)}`, units.time);
