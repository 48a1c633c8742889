//! The summary, for a person to read.

use std::io::{self, Write};

use carom_core::Stop;
use carom_core::quantities::{
    Energy, Force, HeatFlux, Length, Momentum, Pressure, Quantity, Speed, Time, Torque,
};
use indicatif::HumanCount;
use serde_json::Value;

use crate::figures::Units;
use crate::figures::listing::{Content, Detail, Entry, brief, entries, six_digits};
use crate::scenario::summary::{StageSummary, Summary};
use crate::scenario::{domains, measurements, results};

/// More boundaries than this are only counted.
const MOST_BOUNDARIES: usize = 12;

/// What the numbers of a summary are labelled by.
#[derive(Clone, Copy)]
struct Labels<'a> {
    units: Units,
    /// The scenario's `[[measure]]` tables.
    tables: &'a Value,
}

impl Labels<'_> {
    fn number<Q: Quantity>(self, value: f64) -> String {
        self.units.after(six_digits(value), Q::DIMENSION)
    }

    fn estimate<Q: Quantity>(self, value: f64, error: Option<f64>) -> String {
        self.units.after(with_error(value, error), Q::DIMENSION)
    }

    fn list<Q: Quantity>(self, values: &[f64]) -> String {
        self.units.after(list(values), Q::DIMENSION)
    }

    /// The schema of the report of the measurement with a name.
    fn schema(self, name: &str) -> Value {
        let table =
            self.tables.as_array().into_iter().flatten().find(|table| results::name_of(table) == Some(name));
        table.map(measurements::report_schema_of).unwrap_or_default()
    }
}

/// `tables` are the scenario's `[[measure]]`.
pub(super) fn write(out: &mut dyn Write, summary: &Summary, tables: &Value) -> io::Result<()> {
    let labels =
        Labels { units: Units { is_si: summary.units.is_some(), dimensions: summary.dimensions }, tables };
    if summary.count > 0 || summary.stages.iter().any(has_had_particles) {
        write_particles(out, summary, labels)?;
    } else {
        let seconds: f64 = summary.stages.iter().map(|stage| stage.seconds).sum();
        let years = if summary.domains.contains_key("orbits") { " yr" } else { "" };
        writeln!(out, "At time {}{years}, after {seconds:.2} s", labels.number::<Time>(summary.time))?;
    }
    summary.domains.iter().try_for_each(|(name, report)| {
        let [report, schema] = domains::overview(name, report.clone());
        write_measurement(out, name, entries(&report, &schema), labels.units)
    })
}

/// Whether a stage has something to say of particles, which may all have left since.
fn has_had_particles(stage: &StageSummary) -> bool {
    stage.carried.is_some() || stage.collisions > 0 || !stage.boundaries.is_empty()
}

fn write_particles(out: &mut dyn Write, summary: &Summary, labels: Labels<'_>) -> io::Result<()> {
    let energy = |value| labels.number::<Energy>(value);
    let kind = if summary.dimensions == 2 { "disc" } else { "sphere" };
    let place = summary
        .packing_fraction
        .map_or("in open space".into(), |fraction| format!("at packing fraction {}", six_digits(fraction)));
    writeln!(out, "{} {place}", counted(summary.count as u64, kind))?;
    for (index, stage) in summary.stages.iter().enumerate() {
        write_stage(out, index, stage, summary.count, labels)?;
    }
    writeln!(out, "\nAt time {}", labels.number::<Time>(summary.time))?;
    line(out, "energy", Some(energy(summary.energy)))?;
    line(out, "  potential", (summary.potential_energy != 0.0).then(|| energy(summary.potential_energy)))?;
    line(out, "momentum", Some(labels.list::<Momentum>(&summary.momentum)))?;
    line(out, "temperature", summary.temperature.map(energy))?;
    for (index, species) in summary.species.iter().enumerate().filter(|_| summary.species.len() > 1) {
        let name = species.name.clone().unwrap_or(format!("species {index}"));
        line(out, &format!("  of {name}"), species.temperature.map(energy))?;
    }
    line(
        out,
        "  of spin",
        summary.rotational_temperature.filter(|&temperature| temperature > 0.0).map(energy),
    )?;
    line(out, "deepest overlap", Some(labels.number::<Length>(summary.max_overlap)))?;
    if let Some(particles) = &summary.particles {
        let position = labels.units.heading("position", Length::DIMENSION);
        writeln!(
            out,
            "\n{:>8}  {position:<36}  {}",
            "id",
            labels.units.heading("velocity", Speed::DIMENSION)
        )?;
        for particle in particles {
            writeln!(
                out,
                "{:>8}  {:<36}  {}",
                particle.id,
                list(&particle.position),
                list(&particle.velocity)
            )?;
        }
    }
    Ok(())
}

fn write_stage(
    out: &mut dyn Write,
    index: usize,
    stage: &StageSummary,
    count: usize,
    labels: Labels<'_>,
) -> io::Result<()> {
    let name = stage.name.as_ref().map_or(String::new(), |name| format!(", {name}"));
    let end = match stage.stop {
        Some(Stop::Stalled) => " (ended early: the awaited events do not come)",
        Some(Stop::Interrupted) => " (interrupted)",
        _ => "",
    };
    writeln!(out, "\nStage {}{name}{end}", index + 1)?;
    line(out, "duration", Some(labels.number::<Time>(stage.duration)))?;
    let hits =
        (stage.boundary_hits > 0).then(|| format!(" and {}", counted(stage.boundary_hits, "boundary hit")));
    let collisions = counted(stage.collisions, "collision");
    let hits = hits.unwrap_or_default();
    match stage.step {
        Some(step) => line(
            out,
            "steps",
            Some(format!("of {}, in {:.2} s", labels.number::<Time>(step), stage.seconds)),
        )?,
        None => line(out, "events", Some(format!("{collisions}{hits} in {:.2} s", stage.seconds)))?,
    }
    // The means of a growth belong to no one state.
    match &stage.growth {
        Some(packing) => write_measurement(
            out,
            "growth",
            entries(&serde_json::json!(packing), &Value::Null),
            labels.units,
        )?,
        None => write_means(out, stage, count, labels)?,
    }
    write_exchanges(out, stage, labels)?;
    write_loads(out, stage, labels)?;
    stage.measurements.iter().try_for_each(|(name, report)| {
        write_measurement(out, name, entries(report, &labels.schema(name)), labels.units)
    })
}

fn write_means(
    out: &mut dyn Write,
    stage: &StageSummary,
    count: usize,
    labels: Labels<'_>,
) -> io::Result<()> {
    line(
        out,
        "mean temperature",
        stage
            .mean_temperature
            .map(|temperature| labels.estimate::<Energy>(temperature, stage.mean_temperature_error)),
    )?;
    let potential = stage.mean_potential_energy.filter(|&energy| energy != 0.0);
    line(
        out,
        "potential energy",
        potential.map(|energy| {
            // Where particles come and go, their count at the end says nothing of the mean.
            let has_count = count > 0 && stage.carried.is_none();
            let each =
                has_count.then(|| format!(", {} a particle", labels.number::<Energy>(energy / count as f64)));
            format!(
                "{} on average{}",
                labels.estimate::<Energy>(energy, stage.mean_potential_energy_error),
                each.unwrap_or_default()
            )
        }),
    )?;
    line(out, "mean free time", stage.mean_free_time.map(|time| labels.number::<Time>(time)))?;

    let beside = |value: f64, error: Option<f64>, dimension: &str| {
        let ratio =
            stage.published_compressibility.zip(stage.compressibility).map(|(theirs, ours)| theirs / ours);
        let published =
            ratio.map_or(String::new(), |ratio| format!("   published {}", six_digits(value * ratio)));
        labels.units.after(with_error(value, error), dimension) + &published
    };
    line(
        out,
        "pressure",
        stage.pressure.map(|pressure| beside(pressure, stage.pressure_error, Pressure::DIMENSION)),
    )?;
    let source = stage.published_source.as_ref().map_or(String::new(), |source| format!(" ({source})"));
    line(
        out,
        "Z = PV/NT",
        stage.compressibility.map(|z| beside(z, stage.compressibility_error, "") + &source),
    )?;
    line(out, "still drifting", (!stage.drifting.is_empty()).then(|| stage.drifting.join(", ")))?;
    line(
        out,
        "too short for",
        (!stage.too_short.is_empty()).then(|| format!("an error of {}", stage.too_short.join(", "))),
    )
}

/// The forces of lasting contacts on the boundaries, and what sources and sinks have done.
fn write_loads(out: &mut dyn Write, stage: &StageSummary, labels: Labels<'_>) -> io::Result<()> {
    let loaded = Vec::from_iter(
        stage.boundaries.iter().filter(|boundary| stage.step.is_some() || boundary.particles.is_some()),
    );
    for boundary in loaded.iter().take(MOST_BOUNDARIES) {
        let count = boundary.particles.map(|net| {
            format!(
                "{} {}",
                if net > 0 { "added" } else { "removed" },
                counted(net.unsigned_abs(), "particle")
            )
        });
        let load = boundary.force.as_ref().zip(boundary.torque.as_ref()).map(|(force, torque)| {
            format!(
                "bears the force {} and the torque {}",
                labels.list::<Force>(force),
                labels.units.after(brief(torque), Torque::DIMENSION)
            )
        });
        line(out, &boundary.name, count.or(load))?;
    }
    count_further_boundaries(out, loaded.len())
}

fn count_further_boundaries(out: &mut dyn Write, count: usize) -> io::Result<()> {
    line(
        out,
        "",
        (count > MOST_BOUNDARIES)
            .then(|| format!("and {} more boundaries: see --json", count - MOST_BOUNDARIES)),
    )
}

/// Work, heat and entropy, if there was any exchange.
fn write_exchanges(out: &mut dyn Write, stage: &StageSummary, labels: Labels<'_>) -> io::Result<()> {
    let energy = |value| labels.number::<Energy>(value);
    line(out, "threads", (stage.threads > 1).then(|| stage.threads.to_string()))?;
    line(
        out,
        "guarded contacts",
        (stage.guarded_contacts > 0).then(|| HumanCount(stage.guarded_contacts).to_string()),
    )?;
    line(out, "dissipated", (stage.dissipated != 0.0).then(|| energy(stage.dissipated)))?;
    line(
        out,
        "energy error",
        stage.energy_error.map(|error| format!("{error:.1e} of the greatest kinetic energy")),
    )?;
    // A free expansion exchanges nothing, and makes entropy all the same.
    if stage.work == 0.0
        && stage.heat == 0.0
        && stage.entropy_production.is_none_or(|entropy| entropy.abs() < 10.0)
    {
        return Ok(());
    }
    line(out, "work, heat", Some(format!("{}, {}", energy(stage.work), energy(stage.heat))))?;
    let with_excess = stage
        .entropy_production_with_excess
        .map(|entropy| format!("   with excess entropy {}", six_digits(entropy)));
    line(
        out,
        "entropy production",
        stage.entropy_production.map(|entropy| six_digits(entropy) + &with_excess.unwrap_or_default()),
    )?;
    line(
        out,
        "  with the baths'",
        stage.total_entropy_production.filter(|_| stage.heat != 0.0).map(six_digits),
    )?;
    let active = Vec::from_iter(
        stage.boundaries.iter().filter(|boundary| boundary.work != 0.0 || boundary.heat != 0.0),
    );
    for boundary in active.iter().take(MOST_BOUNDARIES) {
        let values = [
            ("work", Some(boundary.work), Energy::DIMENSION),
            ("heat", Some(boundary.heat), Energy::DIMENSION),
            ("heat flux", boundary.heat_flux, HeatFlux::DIMENSION),
            ("pressure", boundary.pressure, Pressure::DIMENSION),
        ];
        let values = values.iter().filter_map(|(label, value, dimension)| {
            let amount = six_digits(value.filter(|&amount| amount != 0.0)?);
            Some(format!("{label} {}", labels.units.after(amount, dimension)))
        });
        let reading = boundary.contact_temperature.map(|thermometer| {
            format!("reads {}", labels.estimate::<Energy>(thermometer.temperature, Some(thermometer.error)))
        });
        line(
            out,
            &format!("  {}", boundary.name),
            Some(reading.unwrap_or_else(|| values.collect::<Vec<_>>().join(", "))),
        )?;
    }
    count_further_boundaries(out, active.len())
}

/// What fits on a few lines of a report: its numbers, and its short lists and tables.
fn write_measurement(out: &mut dyn Write, name: &str, entries: Vec<Entry>, units: Units) -> io::Result<()> {
    writeln!(out, "  {name}")?;
    entries.into_iter().try_for_each(|entry| match entry {
        Entry::Number(reading) => {
            let theory =
                reading.theory.map(|(expected, source)| format!("   {source} {}", six_digits(expected)));
            line(
                out,
                &format!("  {}", reading.key),
                Some(
                    units.after(with_error(reading.value, reading.error), &reading.dimension)
                        + &theory.unwrap_or_default(),
                ),
            )
        }
        Entry::Detail(mut detail) => {
            detail.add_units(units);
            write_detail(out, detail)
        }
    })
}

fn write_detail(out: &mut dyn Write, detail: Detail) -> io::Result<()> {
    let text = match detail.content {
        Content::Table(rows) => return write_table(out, &rows),
        Content::Text(text) => text,
        Content::LongList(count) => format!("{count} entries: see --json"),
        Content::Large(()) => "see --json".into(),
    };
    line(out, &format!("  {}", detail.key), Some(text))
}

pub(super) fn write_table(out: &mut dyn Write, rows: &[Vec<String>]) -> io::Result<()> {
    let width =
        |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    rows.iter().try_for_each(|row| {
        let cells = row
            .iter()
            .enumerate()
            .map(|(column, cell)| format!("{cell:<0$}", width(column).unwrap_or_default()));
        writeln!(out, "    {}", cells.collect::<Vec<_>>().join("  ").trim_end())
    })
}

/// Writes a labelled value, if there is one.
fn line(out: &mut dyn Write, label: &str, value: Option<String>) -> io::Result<()> {
    value.map_or(Ok(()), |value| writeln!(out, "  {label:<18} {value}"))
}

fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}

fn list(values: &[f64]) -> String {
    format!("[{}]", values.iter().map(|&value| six_digits(value)).collect::<Vec<_>>().join(", "))
}

/// A value to the second digit of its error.
pub(super) fn with_error(value: f64, error: Option<f64>) -> String {
    let Some(error) = error.filter(|&error| error > 0.0) else { return six_digits(value) };
    let decimals = 1.0 - error.log10().floor();
    if (0.0..=9.0).contains(&decimals) {
        format!("{value:.0$} ± {error:.0$}", decimals as usize)
    } else {
        format!("{} ± {error:.1e}", six_digits(value))
    }
}
