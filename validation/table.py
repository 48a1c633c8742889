"""Runs every row, writes docs/validation.md, and fails if one disagrees.

Usage: python3 validation/table.py target/release/carom [WORDS]

With WORDS, it runs only the rows whose quantity has them, and writes nothing.
"""

import json
import os
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from math import floor, hypot, log10, sqrt
from pathlib import Path

from rows import ROWS, Row, Summary

ROOT = Path(__file__).parents[1]
PAGE = """# Validation

`scripts/validate` runs these scenarios, writes this page, and fails if a row is off by over four standard errors or
leaves its range. It takes about four minutes on two cores.

Particles have a diameter, a mass and a temperature of 1 unless the row or its scenario says otherwise. ρ is their
number density. A dagger marks a reference that is no publication. It comes from the small programs in
`validation/independent`, which share no code with Carom: `cargo run --release -p independent` prints them.

| Quantity | Carom | Reference | Off by, in errors | Source | Scenario |
|---|---|---|---|---|---|
{rows}

An error is the one that the run reports, or else that of the mean of several seeds. Where nothing is random, there is
a fixed range, and a continuum must also be further off with cells that are twice as wide.
"""

Job = tuple[str, str]


def path_of(scenario: str) -> Path:
    own = Path("validation", f"{scenario}.toml")
    return own if (ROOT / own).exists() else Path("examples/scenarios", own.name)


def jobs_of(row: Row) -> list[Job]:
    seeds = [f"seed={seed}" for seed in range(row.replicas)] if row.replicas > 1 else [""]
    return [(row.scenario, f"{row.overrides} {more}") for more in seeds + [row.coarser] * bool(row.coarser)]


def run(job: Job) -> Summary:
    overrides = [f"--set={override}" for override in job[1].split()]
    command = [sys.argv[1], "run", str(ROOT / path_of(job[0])), "--json", "--threads=1", *overrides]
    summary: Summary = json.loads(subprocess.check_output(command))
    return summary


def measured(row: Row, summaries: dict[Job, Summary]) -> tuple[float, float]:
    readings = [row.reading(summaries[job]) for job in jobs_of(row)]
    values = [value for value, _ in readings]
    if row.replicas > 1:
        return statistics.mean(values), statistics.stdev(values) / sqrt(len(values))
    return readings[0]


def converges(row: Row, summaries: dict[Job, Summary]) -> bool:
    """Whether its coarser run, if it has one, is further from the reference."""
    misses = [abs(row.reading(summaries[job])[0] - row.reference.value) for job in jobs_of(row)]
    return not row.coarser or misses[0] < misses[-1]


def shown(value: float, error: float) -> str:
    """With two digits of its error."""
    digits = min(max(1 - floor(log10(error)), 0), 12) if error else 0
    return (f"{value:.{digits}f} ± {error:.{digits}f}" if error else f"{value:.7g}").replace("-", "−")


def compare(row: Row, summaries: dict[Job, Summary]) -> tuple[str, bool]:
    """Its line of the table, and whether it agrees."""
    value, error = measured(row, summaries)
    reference = row.reference
    if reference.between:
        low, high = reference.between
        agrees = low <= value <= high and converges(row, summaries)
        expected, off = f"{low:.10g} to {high:.10g}", ""
    else:
        # The last term is for rounding, where neither side has an error.
        score = abs(value - reference.value) / hypot(error, reference.error, 1e-12 * reference.value)
        agrees, expected, off = score <= 4, shown(reference.value, reference.error), f"{score:.1f}"
    scenario = " ".join(f"`{word}`" for word in [path_of(row.scenario), *row.overrides.split()])
    cells = [
        row.quantity,
        shown(value, error),
        expected,
        off + " **Disagrees**" * (not agrees),
        reference.source,
        scenario,
    ]
    return f"| {' | '.join(cells)} |", agrees


def main() -> None:
    rows = [row for row in ROWS if " ".join(sys.argv[2:]) in row.quantity]
    jobs = list(dict.fromkeys(job for row in rows for job in jobs_of(row)))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        summaries = dict(zip(jobs, pool.map(run, jobs), strict=True))
    lines, verdicts = zip(*(compare(row, summaries) for row in rows), strict=True)
    print("\n".join(lines))
    if len(rows) == len(ROWS):
        (ROOT / "docs/validation.md").write_text(PAGE.format(rows="\n".join(lines)), encoding="utf-8")
    sys.exit(0 if all(verdicts) else f"{verdicts.count(False)} of {len(rows)} rows disagree")


if __name__ == "__main__":
    main()
