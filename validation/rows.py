"""What is compared with what: the rows of docs/validation.md."""

from collections.abc import Callable
from dataclasses import dataclass
from math import exp, hypot, pi, sqrt
from typing import Any

Summary = dict[str, Any]
Reading = Callable[[Summary], tuple[float, float]]


@dataclass(frozen=True)
class Reference:
    """A value with its standard error, or with the range that is allowed."""

    value: float
    source: str
    error: float = 0
    between: tuple[float, float] | None = None


@dataclass(frozen=True)
class Row:
    """One comparison. Where a run has no error of its own, it comes from `replicas`.

    Where nothing is random, the reference has a range, and a `coarser` run must be further from its value.
    """

    quantity: str
    scenario: str
    reading: Reading
    reference: Reference
    overrides: str = ""
    replicas: int = 1
    coarser: str = ""


def at(path: str, factor: float = 1) -> Reading:
    """Reads a dotted path of the last stage with its error, times a factor."""

    def read(summary: Summary) -> tuple[float, float]:
        *parents, key = path.split(".")
        report = summary["stages"][-1]
        for parent in parents:
            report = report[parent]
        value, error = report[key], report.get("error" if key == "value" else f"{key}_error", 0)
        return factor * value, factor * error

    return read


def plain(value: Callable[[Summary], float]) -> Reading:
    """Reads a value that has no error of its own."""
    return lambda summary: (value(summary), 0)


def exact(value: float, source: str, tolerance: float) -> Reference:
    """A closed form, and how far a result without noise may be from it."""
    return Reference(value, source, between=(value - tolerance, value + tolerance))


def density(value: float) -> str:
    return f"box.packing_fraction={value * pi / 6:.10f}"


def crystal(density: float) -> float:
    """Z of the face-centred crystal."""
    free = 1 - density / sqrt(2)
    terms = [-0.4338711486, 0.3908120499, 0.5954516832, 18.59059649, -288.1675746, 3206.943027, -21037.60906]
    terms += [83177.92071, -180636.8018, 170205.791]
    return 3 / free + sum(term * free**power for power, term in enumerate(terms))


def mixture(fraction: float, diameters: list[float]) -> float:
    """Z for equal numbers of each size. It has the exact second and third virial coefficients."""
    first, second, third = (
        sum(diameter**power for diameter in diameters) / len(diameters) for power in (1, 2, 3)
    )
    free = 1 - fraction
    pairs, triples = 3 * first * second / third, second**3 / third**2
    return 1 / free + pairs * fraction / free**2 + triples * fraction**2 * (3 - fraction) / free**3


def long_waves(summary: Summary) -> tuple[float, float]:
    report = summary["stages"][-1]["measurements"]["structure_factor"]
    return report["value"][0], report["value_error"][0]


def work_over_loss(summary: Summary) -> tuple[float, float]:
    stage = summary["stages"][-1]
    tensor = stage["measurements"]["pressure_tensor"]
    factor = stage["volume"] * stage["duration"] / stage["dissipated"]
    return -factor * tensor["mean"][0][1], factor * tensor["mean_error"][0][1]


def discharge(summary: Summary) -> tuple[float, float]:
    """C in Beverloo's rate C ρ √g (D − k d)^2.5. Its 0.4th power is linear in D, so two holes give C whatever k is."""
    narrow, wide = (summary["stages"][n]["measurements"] for n in (1, 3))
    bulk = 2500 * wide["stress"]["cells"][0]["packing_fraction"]
    flows = [narrow["flow"], wide["flow"]]
    rise = flows[1]["mass_rate"] ** 0.4 - flows[0]["mass_rate"] ** 0.4
    error = hypot(*(0.4 * flow["mass_rate_error"] / flow["mass_rate"] ** 0.6 for flow in flows))
    value = (rise / (0.010 - 0.006)) ** 2.5 / (bulk * sqrt(9.81))
    return value, 2.5 * value * error / rise


def contacts_over_count(summary: Summary) -> float:
    """The contacts of the spheres that are held, over the 3 n − 2 that fix them and their size."""
    growth = summary["stages"][0]["growth"]
    held = summary["count"] * (1 - growth["rattlers"])
    return float(growth["contact_number"] * held / 2 / (3 * held - 2))


def free_path(summary: Summary) -> float:
    return float(summary["time"] / summary["stages"][0]["boundary_hits"])


def impacts(summary: Summary) -> float:
    return float(summary["stages"][0]["collisions"] + summary["stages"][0]["boundary_hits"])


def periapsis(summary: Summary) -> float:
    return float(summary["orbits"]["planets"][0]["position"][0])


def period_of_bar(summary: Summary) -> float:
    """From how far its centre is past its start, at the speed that it started with."""
    return float(10 - (summary["continuum"]["center_of_mass"][0] - 12.5) / 0.01)


LI = "Li et al., J. Chem. Phys. 157, 234111"
KOLAFA = "Kolafa and Rottner, Mol. Phys. 104, 3435"
PIEPRZYK = "Pieprzyk et al., Phys. Chem. Chem. Phys. 21, 6886"
OWN_EVENTS = "† Plain event-driven dynamics"
OWN_SAMPLING = "† Monte Carlo"
Z, TRANSPORT = at("compressibility"), "measurements.transport"
RADIUS = at("measurements.chains.gyration_squared")

# fmt: off
ROWS = [
    Row("Z of discs, φ = 0.5", "discs", Z, Reference(4.106364, KOLAFA)),
    Row("P d²/T of 72 discs, φ = 0.65", "discs", at("compressibility", 2.6 / pi), Reference(6.901074, LI, 7.1e-5),
        "species.0.count=72 box.packing_fraction=0.65"),
    Row("P d²/T of 224 discs, φ = 0.67", "discs", at("compressibility", 2.68 / pi), Reference(7.979479, LI, 5.8e-5),
        "species.0.count=224 box.packing_fraction=0.67"),
    Row("Z of spheres, ρ = 0.3", "spheres", Z, Reference(1.968230, PIEPRZYK)),
    Row("Z of spheres, ρ = 0.7", "spheres", Z, Reference(5.726960, PIEPRZYK), density(0.7)),
    Row("Z of the crystal, ρ = 1.2", "spheres", Z, Reference(crystal(1.2), "The fit in Etomica's `HardSphereSolid`"),
        density(1.2)),
    Row("Z of a mixture, sizes 2 : 1, φ = 0.02", "mixture", Z,
        Reference(mixture(0.02, [1, 0.5]), "The formula of Boublík and of Mansoori et al.")),
    Row("g at contact, ρ = 0.3", "structure", at("measurements.pair_correlation.contact_value"),
        Reference(0.968230 / (0.2 * pi), f"(Z − 1)/4φ, from {PIEPRZYK}")),
    Row("S(k) at k d < 0.32, ρ = 0.3", "structure", long_waves,
        Reference((1 - 0.05 * pi) ** 4 / (1 + 0.2 * pi + 0.01 * pi**2 - 0.0005 * pi**3 + (0.05 * pi) ** 4),
                  "S(0), from Carnahan and Starling's formula")),
    Row("Viscosity, ρ = 0.5, N = 500", "transport", at(f"{TRANSPORT}.viscosity.value"),
        Reference(0.5522, OWN_EVENTS, 0.0086)),
    Row("Thermal conductivity, the same", "transport", at(f"{TRANSPORT}.conductivity.value"),
        Reference(2.348, OWN_EVENTS, 0.038)),
    Row("Self-diffusion, the same", "transport", at(f"{TRANSPORT}.diffusion.value"),
        Reference(0.24273, OWN_EVENTS, 0.00037)),
    Row("Viscosity of a thin gas, φ = 0.01", "transport", at(f"{TRANSPORT}.viscosity.value"),
        Reference(1.016 * 5 / (16 * sqrt(pi)) * (1 / 1.02546 + 0.8 * 0.04 + 0.761 * 1.02546 * 0.04**2),
                  "Chapman and Enskog's theory"), "box.packing_fraction=0.01 stage.1.collisions=1e7"),
    Row("U/N of square wells, ρ = 0.668, T = 2", "square-well", at("mean_potential_energy", 1 / 500),
        Reference(-4.9459, "Etomica's test of this state")),
    Row("Z, the same", "square-well", Z, Reference(2.7034, "Etomica's test of this state")),
    Row("U/N of square wells, ρ = 0.5, T = 2", "square-well", at("mean_potential_energy", 1 / 500),
        Reference(-3.65983, OWN_SAMPLING, 0.00087), density(0.5)),
    Row("⟨R_g²⟩ of three beads", "chain", RADIUS, Reference(0.5, "The mean over all angles above 60°")),
    Row("⟨R_g²⟩ of eight beads", "chain", RADIUS, Reference(2.09825, OWN_SAMPLING, 0.00026),
        "species.0.count=8 species.0.chain.length=8"),
    Row("T after 200 inelastic collisions each", "cooling", plain(lambda summary: summary["temperature"]),
        Reference(exp(-(1 - 0.99**2) * 200 / 3), "Haff's law"), replicas=12),
    Row("Work of the shear stress over the dissipation", "shear", work_over_loss, Reference(1, "The first law")),
    Row("Beverloo's coefficient", "two-holes", discharge, Reference(0.58, "Beverloo's law")),
    Row("φ of jammed spheres", "jamming", plain(lambda summary: summary["packing_fraction"]),
        Reference(0.64, "Baranau and Tallarek, Soft Matter (2014), doi:10.1039/c3sm52959b", between=(0.634, 0.65)),
        "species.0.count=500", replicas=6),
    Row("Their contacts, over Maxwell's count", "jamming", plain(contacts_over_count),
        Reference(1, "Isostaticity. The range is ours: growth at a finite rate leaves a few open", between=(0.99, 1)),
        "species.0.count=500", replicas=6),
    Row("Mean free path in Sinai's billiard", "sinai", plain(free_path),
        Reference(pi * (1 - 0.09 * pi) / (4 + 0.6 * pi), "π × area / perimeter"),
        "particle=[] species=[{count=1,radius=0,velocities='equal_speed',temperature=0.5}]", replicas=12),
    Row("Impacts in Galperin's billiard", "galperin", plain(impacts), Reference(314159, "The digits of π")),
    Row("Periapsis after 1,000 orbits, in AU", "kepler", plain(periapsis),
        exact(0.7, "Kepler's laws, to rounding", 1e-10)),
    Row("Period of an elastic bar", "bar", plain(period_of_bar),
        exact(10, "4 L / √(E/ρ), to the strain of 10⁻³ that it neglects", 0.01), coarser="continuum.cell=0.25"),
    Row("Heat that a melting front has drawn", "stefan", plain(lambda summary: summary["continuum"]["heat"] / 2),
        exact(round(16 * 0.6200626 * exp(0.6200626**2), 3),
              "Neumann's solution, to the heat of a quarter of a cell", 0.092),
        coarser="continuum.cell=0.5"),
]
# fmt: on
