// The warnings and the measurements of a report.

// A value to the second digit of its error.
function withError(value, error) {
  if (!error) return format(value, 6);
  const decimals = 1 - Math.floor(Math.log10(error));
  return decimals >= 0 && decimals <= 7 ? `${value.toFixed(decimals)} ± ${error.toFixed(decimals)}` : `${format(value, 6)} ± ${format(error, 2)}`;
}

function row(tag, cells) {
  const row = make("tr");
  row.append(...cells.map((cell) => make(tag, cell)));
  return row;
}

const label = (key) => key.replaceAll("_", " ");

// A fixed unit stands behind its number. A dimension in M, L and T holds in any units, and is only explained.
const isDimension = (dimension) => /^[MLTΘ]( |\^|$)/u.test(dimension) && !dimension.includes("☉");
const unitOf = ({ dimension }) => (dimension && !isDimension(dimension) ? ` ${dimension}` : "");

// The row of a result, which explains itself to the pointer.
function resultRow(result, cells) {
  const { key, description, dimension } = result;
  const title = isDimension(dimension) ? `${description} Its dimension is ${dimension}.` : description;
  return Object.assign(row("td", [label(key), ...cells]), { title });
}

function valueRow(reading, hasTheory) {
  const { value, error, theory, doubt } = reading;
  const expected = hasTheory ? [theory ? format(theory[0], 6) : "", theory?.[1] ?? ""] : [];
  return resultRow(reading, [withError(value, error) + unitOf(reading) + (doubt ? ` (${doubt})` : ""), ...expected]);
}

function valueTable(values) {
  const table = make("table");
  const hasTheory = values.some((reading) => reading.theory);
  table.append(row("th", ["", "Measured", ...(hasTheory ? ["Theory", "Source"] : [])]));
  table.append(...values.map((reading) => valueRow(reading, hasTheory)));
  return table;
}

// A list of records, without the columns that none of them has.
function recordTable({ key, description, table: [header, ...records] }) {
  const isFilled = (_, column) => records.some((record) => record[column] !== "-");
  const table = make("table");
  table.append(row("th", header.filter(isFilled).map(label)), ...records.map((record) => row("td", record.filter(isFilled))));
  return [Object.assign(make("h3", label(key)), { title: description }), table];
}

// All the rest of a report, as the terminal lists it.
function restOf({ values, minor_values, details, charts }) {
  if (!minor_values.length && !details.length) return [];
  const text = ({ text, long_list }) => text ?? `${long_list ? `${long_list} entries: ` : ""}see the summary`;
  const table = make("table");
  table.append(...minor_values.map((reading) => valueRow(reading, false)));
  table.append(...details.filter((detail) => !detail.table).map((detail) => resultRow(detail, [text(detail)])));
  const rest = Object.assign(make("details"), { open: !values.length && !charts.length });
  rest.append(make("summary", "All other results"), table, ...details.filter((detail) => detail.table).flatMap(recordTable));
  return [rest];
}

// One measurement: the values and curves of the case that is chosen, and its values from case to case.
function showSection({ name, cases, across }) {
  const section = byId("results").appendChild(make("section"));
  const [heading, choice, values, charts] = [make("h2", name), make("select"), make("div"), make("div", "", "charts")];
  choice.append(...cases.map(([label]) => make("option", label)));
  Object.assign(choice, { selectedIndex: cases.length - 1, ariaLabel: `The case that is shown of ${name}`, hidden: !cases[0][0] });
  section.append(heading, choice, values, charts);
  choice.onchange = () => {
    const figure = cases[choice.selectedIndex][1];
    const rest = restOf(figure);
    const lack = figure.charts.length || rest.length ? [] : [make("p", "It has too few samples here.")];
    values.replaceChildren(...(figure.values.length ? [valueTable(figure.values)] : lack), ...rest);
    charts.replaceChildren();
    [...figure.charts, ...across].forEach((chart) => new Plot(charts, chart));
  };
  choice.onchange();
}

function showResults({ warnings, note, sections }) {
  byId("warnings").replaceChildren(...warnings.map((warning) => make("li", warning)));
  byId("results").replaceChildren(...(note ? [make("p", note)] : []));
  byId("to-results").hidden = !sections.length || byId("main").hidden;
  sections.forEach(showSection);
}
