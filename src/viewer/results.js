// The warnings and the measurements of a report.

// A value to the second digit of its error.
function withError(value, error) {
  if (!error) return format(value, 6);
  const decimals = 1 - Math.floor(Math.log10(error));
  return decimals >= 0 && decimals <= 7 ? `${value.toFixed(decimals)} ± ${error.toFixed(decimals)}` : `${format(value, 6)} ± ${format(error, 2)}`;
}

function valueTable(values) {
  const row = (tag, cells) => {
    const row = make("tr");
    row.append(...cells.map((cell) => make(tag, cell)));
    return row;
  };
  const [table, hasTheory] = [make("table"), values.some((quantity) => quantity.theory)];
  table.append(row("th", ["", "Measured", ...(hasTheory ? ["Theory", "Source"] : [])]));
  for (const { key, value, error, theory, doubt } of values) {
    const expected = hasTheory ? [theory ? format(theory[0], 6) : "", theory?.[1] ?? ""] : [];
    table.append(row("td", [key.replaceAll("_", " "), withError(value, error) + (doubt ? ` (${doubt})` : ""), ...expected]));
  }
  return table;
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
    const lack = figure.charts.length ? [] : [make("p", "It has too few samples here.")];
    values.replaceChildren(...(figure.values.length ? [valueTable(figure.values)] : lack));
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
