//! Placing species without overlap.

use std::f64::consts::{PI, SQRT_2};

use carom_core::{Error, Extent, Grid, Particle, Result, Scene, Vector, ball_volume};
use carom_measure::Balls;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::lattice::Lattice;
use super::{Placement, Species};

/// Adds the species' particles to `particles`, at rest, in the order of the species.
///
/// `filled` is the volume of them all, and `density_key` the setting to blame if that is too much.
pub(super) fn place<const D: usize>(
    scene: &Scene<D>,
    species: &[Species],
    particles: &mut Vec<Particle<D>>,
    filled: f64,
    density_key: Option<&str>,
    rng: &mut ChaCha8Rng,
) -> Result<()> {
    let mut by_size: Vec<usize> = (0..species.len()).filter(|&n| species[n].count > 0).collect();
    by_size.sort_by(|&a, &b| species[b].radius.total_cmp(&species[a].radius));
    let Some(&largest) = by_size.first() else { return Ok(()) };
    let size = check_box(scene, &species[largest], largest)?;
    let fraction = filled / size.iter().product::<f64>();
    let refuse = |n: usize, why: &str| {
        let key = density_key.map_or_else(|| format!("species.{n}.count"), String::from);
        Error::invalid(key, format!("asks for a packing fraction of {fraction:.4}, {why}"))
    };
    check_density::<D>(species, size).map_err(|(n, why)| refuse(n, &why).with_help(MAKE_ROOM))?;

    let mut failed = largest;
    for plan in plans::<D>(species, &by_size, fraction) {
        let mut filler = Filler::new(scene, species, particles, rng);
        match plan.iter().find(|step| !filler.carry_out(step)) {
            Some(Step::Random(n) | Step::RandomOrLattice(n)) => failed = *n,
            Some(Step::Lattice(group)) => failed = group[0],
            None => {
                filler.finish(particles);
                return Ok(());
            }
        }
    }
    Err(match species[failed].placement {
        Placement::Random => {
            refuse(failed, "more than random placement reaches").with_help("use placement = \"auto\"")
        }
        _ => refuse(failed, "and no way was found to place the particles in this box").with_help(MAKE_ROOM),
    })
}

const MAKE_ROOM: &str = "use fewer or smaller particles, or a larger box";

/// Checks that there is a box and that the largest species fits in it, and returns its size.
fn check_box<const D: usize>(scene: &Scene<D>, largest: &Species, number: usize) -> Result<Vector<D>> {
    let Some(size) = scene.space.size() else {
        return Err(Error::invalid(format!("species.{number}"), "needs a box to be placed in")
            .with_help("add a box with a `size` or a `packing_fraction`"));
    };
    match size.iter().find(|&&side| side < 2.0 * largest.radius) {
        Some(side) => {
            let problem = format!("is {}, too large for a box with a side of {side}", largest.radius);
            Err(Error::invalid(format!("species.{number}.radius"), problem).with_help(MAKE_ROOM))
        }
        None => Ok(size),
    }
}

/// Refuses what no placement can reach, naming the species at fault.
fn check_density<const D: usize>(species: &[Species], size: Vector<D>) -> Result<(), (usize, String)> {
    let close_packing = if D == 2 { PI / 12f64.sqrt() } else { PI / (3.0 * SQRT_2) };
    let mut total = 0.0;
    for (n, species) in species.iter().enumerate() {
        let own = species.count as f64 * ball_volume::<D>(species.radius) / size.iter().product::<f64>();
        total += own;
        if own > close_packing * (1.0 + 1e-12) {
            return Err((n, format!("but equal particles fill at most {close_packing:.4}")));
        }
        if total >= 1.0 {
            return Err((n, "more than the whole box".into()));
        }
    }
    Ok(())
}

/// One step of placing, with the numbers of the species that it places.
#[derive(Clone, Debug, PartialEq)]
enum Step {
    Random(usize),
    RandomOrLattice(usize),
    /// They share one lattice, sized for the first.
    Lattice(Vec<usize>),
}

/// The ways to try, best first. All of them place large particles before small ones.
fn plans<const D: usize>(species: &[Species], by_size: &[usize], fraction: f64) -> Vec<Vec<Step>> {
    // Beyond this, most random places are taken, and a lattice is both quicker and nearer to equilibrium.
    let is_thin = fraction <= if D == 2 { 0.35 } else { 0.15 };
    let sharing = |shares: &dyn Fn(Placement) -> bool| {
        let (group, rest): (Vec<_>, Vec<_>) = by_size.iter().partition(|&&n| shares(species[n].placement));
        let lattice = (!group.is_empty()).then_some(Step::Lattice(group));
        let mut steps: Vec<_> = lattice.into_iter().chain(rest.into_iter().map(Step::Random)).collect();
        let radius = |step: &Step| match step {
            Step::Random(n) | Step::RandomOrLattice(n) => species[*n].radius,
            Step::Lattice(group) => species[group[0]].radius,
        };
        steps.sort_by(|a, b| radius(b).total_cmp(&radius(a)));
        steps
    };
    let one_by_one = |auto: &dyn Fn(usize) -> Step| {
        let step = |&n: &usize| match species[n].placement {
            Placement::Random => Step::Random(n),
            Placement::Lattice => Step::Lattice(vec![n]),
            Placement::Auto => auto(n),
        };
        by_size.iter().map(step).collect()
    };
    let mut plans = Vec::new();
    for plan in [
        sharing(&|placement| placement == Placement::Lattice || (placement == Placement::Auto && !is_thin)),
        sharing(&|placement| placement != Placement::Random),
        one_by_one(&|n| Step::Lattice(vec![n])),
        one_by_one(&Step::RandomOrLattice),
    ] {
        if !plans.contains(&plan) {
            plans.push(plan);
        }
    }
    plans
}

/// Fills the box step by step.
struct Filler<'a, const D: usize> {
    scene: &'a Scene<D>,
    species: &'a [Species],
    rng: &'a mut ChaCha8Rng,
    taken: Balls<D>,
    /// The centres found so far for each species.
    centres: Vec<Vec<Vector<D>>>,
    scratch: Vec<u32>,
}

impl<'a, const D: usize> Filler<'a, D> {
    fn new(
        scene: &'a Scene<D>,
        species: &'a [Species],
        listed: &[Particle<D>],
        rng: &'a mut ChaCha8Rng,
    ) -> Self {
        let radii = species.iter().flat_map(|species| std::iter::repeat_n(species.radius, species.count));
        let mut taken =
            Balls::for_filling(&scene.space, radii.chain(listed.iter().map(|particle| particle.radius)));
        listed.iter().for_each(|particle| taken.push(particle.position, particle.radius));
        Self { scene, species, rng, taken, centres: vec![Vec::new(); species.len()], scratch: Vec::new() }
    }

    /// Returns whether it worked.
    fn carry_out(&mut self, step: &Step) -> bool {
        match step {
            Step::Random(n) => self.at_random(*n),
            Step::Lattice(group) => self.on_lattice(group),
            Step::RandomOrLattice(n) => {
                let before = self.taken.clone();
                self.at_random(*n) || {
                    (self.taken, self.centres[*n]) = (before, Vec::new());
                    self.on_lattice(&[*n])
                }
            }
        }
    }

    fn finish(self, particles: &mut Vec<Particle<D>>) {
        drop(self.taken);
        particles.reserve_exact(self.species.iter().map(|species| species.count).sum());
        for (species, mut centres) in self.species.iter().zip(self.centres) {
            // So that any range of ids is a fair sample of the species.
            centres.shuffle(self.rng);
            particles
                .extend(centres.iter().map(|&at| Particle::at(at).radius(species.radius).mass(species.mass)));
        }
    }

    /// Whether a ball is clear of the boundaries.
    fn is_clear(&self, centre: Vector<D>, radius: f64) -> bool {
        self.scene
            .clearance(centre)
            .is_none_or(|(_, distance)| radius - distance <= 1e-13 * self.scene.space.scale())
    }

    fn is_free(&mut self, centre: Vector<D>, radius: f64) -> bool {
        self.is_clear(centre, radius)
            && self.taken.overlapping(centre, radius, &mut self.scratch).next().is_none()
    }

    fn take(&mut self, species: usize, centre: Vector<D>) {
        self.taken.push(centre, self.species[species].radius);
        self.centres[species].push(centre);
    }

    /// Random sequential addition. It gives up once the rate of success shows that it would take too long.
    fn at_random(&mut self, n: usize) -> bool {
        const TRIAL: usize = 100_000;
        let Species { count, radius, .. } = self.species[n];
        let mut budget = 300.0 * count as f64 + 2e7;
        let (mut thrown, mut placed_before) = (0, 0);
        while self.centres[n].len() < count {
            for dart in self.darts(count - self.centres[n].len(), radius) {
                thrown += 1;
                if self.is_free(dart, radius) {
                    self.take(n, dart);
                }
            }
            if thrown >= TRIAL {
                let placed = self.centres[n].len();
                budget -= thrown as f64;
                if (count - placed) as f64 * thrown as f64 > budget * (placed - placed_before) as f64 {
                    return placed == count;
                }
                (thrown, placed_before) = (0, placed);
            }
        }
        true
    }

    /// Random centres that keep a ball inside the walls, sorted by place so that trying them stays in the cache.
    fn darts(&mut self, count: usize, radius: f64) -> Vec<Vector<D>> {
        let space = &self.scene.space;
        let extent = Extent::of_box(space);
        let mut coordinate = |k: usize| {
            let margin = if space.is_periodic(k) { 0.0 } else { radius };
            extent.low[k] + margin + self.rng.random::<f64>() * (extent.size[k] - 2.0 * margin)
        };
        let mut darts: Vec<_> = (0..count).map(|_| space.wrap(Vector::from_fn(&mut coordinate))).collect();
        if count > 1000 {
            let blocks = Grid::new(space, &extent, 0.0, count as f64 / 64.0);
            darts.sort_by_cached_key(|&dart| blocks.cell(dart) as u32);
        }
        darts
    }

    /// Shares out the free sites of a lattice at random. It is made finer until enough of its sites are free.
    fn on_lattice(&mut self, group: &[usize]) -> bool {
        let count: usize = group.iter().map(|&n| self.species[n].count).sum();
        let radius = self.species[group[0]].radius;

        let mut wanted = count;
        while let Some(lattice) = Lattice::roomiest(&self.scene.space, wanted, radius) {
            let mut sites: Vec<_> = lattice.sites().collect();
            let total = sites.len();
            // Sites keep their distance from each other, so an empty box spares them the search.
            let is_empty = self.taken.count() == 0;
            sites.retain(
                |&site| if is_empty { self.is_clear(site, radius) } else { self.is_free(site, radius) },
            );
            if sites.len() >= count {
                self.share_out(group, &sites);
                return true;
            }
            wanted = total + (count - sites.len()).max(total / 200);
            if wanted > 20 * count + 1000 {
                break;
            }
        }
        false
    }

    fn share_out(&mut self, group: &[usize], sites: &[Vector<D>]) {
        let owners = group.iter().flat_map(|&n| std::iter::repeat_n(Some(n as u32), self.species[n].count));
        let mut owners: Vec<_> = owners.chain(std::iter::repeat(None)).take(sites.len()).collect();
        owners.shuffle(self.rng);
        for (&site, owner) in sites.iter().zip(owners) {
            if let Some(n) = owner {
                self.take(n as usize, site);
            }
        }
    }
}
