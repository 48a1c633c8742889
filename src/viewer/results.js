// The warnings and the measurements of a report.

function row(tag, cells) {
  const element = make("tr");
  element.append(...cells.map((cell) => make(tag, cell)));
  return element;
}

// A dimension in M, L and T holds in any units.
const isDimension = (dimension) => /^[MLTΘ]( |\^|$)/u.test(dimension) && !dimension.includes("☉");

// What a result says to the pointer.
function explanation({ description, dimension }) {
  return isDimension(dimension) ? `${description} Its dimension is ${dimension}.` : description;
}

function resultRow(result, cells) {
  const name = result.owner ? `${result.owner}: ${spelt(result.key)}` : spelt(result.key);
  return Object.assign(row("td", [name, ...cells]), { title: explanation(result) });
}

function valueRow(reading, hasTheory) {
  const { theory, doubt, unit } = reading;
  const expected = theory ? [withUnit(format(theory[0], 6), unit), theory[1]] : ["", ""];
  return resultRow(reading, [readingText(reading) + (doubt ? ` (${doubt})` : ""), ...(hasTheory ? expected : [])]);
}

function tableOf(rows) {
  const frame = make("div", "", "table");
  frame.appendChild(make("table")).append(...rows);
  return frame;
}

function valueTable(values) {
  const hasTheory = values.some((reading) => reading.theory);
  const header = row("th", ["", "Measured", ...(hasTheory ? ["Theory", "Source"] : [])]);
  return tableOf([header, ...values.map((reading) => valueRow(reading, hasTheory))]);
}

// A row for each key, and a column for each boundary.
function ownerTable(values) {
  const owners = [...new Set(values.map((reading) => reading.owner))];
  const keyRow = (key) => {
    const same = values.filter((reading) => reading.key === key);
    const cell = (owner) => same.filter((reading) => reading.owner === owner).map(({ value, error }) => withError(value, error))[0] ?? "";
    return Object.assign(row("td", [headed(spelt(key), same[0].unit), ...owners.map(cell)]), { title: explanation(same[0]) });
  };
  return tableOf([row("th", ["", ...owners]), ...[...new Set(values.map((reading) => reading.key))].map(keyRow)]);
}

// A list of records, without the columns that none of them has.
function recordTable({ key, description, table: [header, ...records] }) {
  const isFilled = (_, column) => records.some((record) => record[column] !== "-");
  const rows = [row("th", header.filter(isFilled).map(spelt)), ...records.map((record) => row("td", record.filter(isFilled)))];
  return [Object.assign(make("h3", spelt(key)), { title: description }), tableOf(rows)];
}

// Some values, and some keys that are no single numbers.
function listing(values, details) {
  const text = ({ text, long_list }) => text ?? `${long_list ? `${counted(long_list)} entries: ` : ""}see the summary`;
  const lines = details.filter((detail) => !detail.table).map((detail) => resultRow(detail, [text(detail)]));
  const rows = [...values.map((reading) => valueRow(reading, false)), ...lines];
  return [...(rows.length ? [tableOf(rows)] : []), ...details.filter((detail) => detail.table).flatMap(recordTable)];
}

// The main results of a figure, and then all the rest as the terminal lists it.
function tablesOf({ values, minor_values, details, charts, note }) {
  const main = values.length ? [values[0].owner ? ownerTable(values) : valueTable(values)] : [];
  main.push(...listing([], details.filter((detail) => detail.is_main)));
  const others = listing(minor_values, details.filter((detail) => !detail.is_main));
  if (note) main.push(make("p", note));
  if (!others.length) return main.length || charts.length ? main : [make("p", "It has too few samples here.")];
  const rest = Object.assign(make("details"), { open: !main.length && !charts.length });
  rest.append(make("summary", "All other results"), ...others);
  return [...main, rest];
}

// One measurement: the values and curves of the case that is chosen, and its values from case to case.
function showSection({ name, cases, case_count, across, inks }) {
  const section = byId("results").appendChild(make("section"));
  const choice = make("select");
  const values = make("div");
  const charts = make("div", "", "charts");
  choice.append(...cases.map(([label]) => make("option", label)));
  Object.assign(choice, { selectedIndex: cases.length - 1, ariaLabel: `The case that is shown of ${name}`, hidden: !cases[0][0] });
  const lack = case_count > cases.length ? [make("span", ` The menu offers ${cases.length} of ${case_count}. The plots across them have all.`, "aside")] : [];
  section.append(make("h2", name), choice, ...lack, values, charts);
  choice.onchange = () => {
    const figure = cases[choice.selectedIndex][1];
    values.replaceChildren(...tablesOf(figure));
    charts.replaceChildren();
    [...figure.charts, ...across].forEach((chart) => new Plot(charts, chart, inks));
  };
  choice.onchange();
}

// The sections that a scenario has asked for, each with the label and the figure of its last case that has some `part`.
function leading(sections, part) {
  return sections.flatMap((section) => {
    const [label, figure] = section.cases.findLast(([, figure]) => figure.leads && figure[part].length) ?? [];
    return figure ? [{ ...section, label, figure }] : [];
  });
}

// The headline of a scenario that measures nothing of its own.
function countOfEvents(sections) {
  const figures = sections.filter(({ cases, case_count }) => cases.length === case_count).flatMap(({ cases }) => cases.map(([, figure]) => figure));
  const readings = figures.flatMap(({ values, minor_values }) => [...values, ...minor_values]);
  const count = readings.filter(({ key }) => key === "collisions" || key === "boundary_hits").reduce((sum, { value }) => sum + value, 0);
  return count ? [{ label: "collisions and hits", text: counted(count) }] : [];
}

function showWarnings(warnings) {
  const item = ({ origin, text, is_failure }) => {
    const element = make("li", "", is_failure ? "failure" : "");
    element.append(...(origin ? [make("b", `${origin}: `)] : []), text);
    return element;
  };
  // The list may be longer than its frame.
  const count = warnings.length > 3 ? [make("li", `${warnings.length} warnings`, "count")] : [];
  byId("warnings").replaceChildren(...count, ...warnings.map(item));
}

function showResults({ warnings, note, sections }) {
  showWarnings(warnings);
  sections.forEach((section) => (section.inks = new Inks()));
  byId("results").replaceChildren(...(note ? [make("p", note)] : []));
  byId("to-results").hidden = !sections.length || byId("main").hidden;
  sections.forEach(showSection);
  if (byId("main").hidden) return;
  const entries = leading(sections, "values").flatMap(({ figure, label }) => headlineOf(figure).map((entry) => ({ ...entry, label: label ? `${entry.label}, ${label}` : entry.label })));
  showHeadline(entries.length ? entries.slice(0, 6) : countOfEvents(sections));
}
