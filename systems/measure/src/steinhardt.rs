//! Steinhardt's order of spheres, from their twelve nearest neighbours.

use carom_core::internal::*;
use carom_core::{Extent, Space, Vector, ball_volume};

use crate::Balls;
use crate::parallel::chunks;

const NEIGHBOURS: usize = 12;
/// A sphere is crystalline if this many neighbours have a q₆ this well aligned with its own (ten Wolde and Frenkel).
const CRYSTALLINE: (usize, f64) = (7, 0.7);

/// The order around one sphere.
#[derive(Clone, Copy)]
pub(crate) struct SphereOrder {
    pub q4: f64,
    /// In real spherical harmonics, scaled so that its length is q₆.
    pub q6: Vector<13>,
    neighbours: [Option<u32>; NEIGHBOURS],
}

impl SphereOrder {
    /// Whether it has all its twelve neighbours.
    pub fn is_whole(&self) -> bool {
        self.neighbours.iter().all(Option::is_some)
    }

    pub fn is_crystalline(&self, all: &[Self]) -> bool {
        let is_aligned =
            |other: Vector<13>| self.q6.dot(other) > CRYSTALLINE.1 * self.q6.length() * other.length();
        self.neighbours.iter().flatten().filter(|&&n| is_aligned(all[n as usize].q6)).count() >= CRYSTALLINE.0
    }
}

/// The order around each of some centres.
pub(crate) fn sphere_orders(space: &Space<3>, centres: &[Vector<3>]) -> Vec<SphereOrder> {
    let size = Extent::of_points(space, centres.len(), |n| centres[n]).size;
    let volume: f64 = size.iter().map(|side| side.max(1e-3 * size.max_abs())).product();
    // Twenty neighbours are within this reach, on average.
    let reach = (20.0 * volume / (centres.len() as f64 * ball_volume::<3>(1.0))).cbrt().max(1e-50);
    let balls = Balls::new(space, centres.iter().map(|&centre| (centre, reach / 2.0)).collect());
    let fourth = Harmonics::<9>::new();
    let sixth = Harmonics::<13>::new();
    let orders = chunks(centres.len(), |chunk| {
        let mut scratch = Vec::new();
        let mut near = Vec::new();
        let order = |own: usize| {
            nearest(space, &balls, own, &mut scratch, &mut near);
            let mut q4 = Vector::ZERO;
            let mut q6 = Vector::ZERO;
            for offset in near.iter().map(|neighbour| neighbour.offset).filter(|offset| offset.length() > 0.0)
            {
                let unit = offset / offset.length();
                q4 += fourth.of(unit);
                q6 += sixth.of(unit);
            }
            let count = near.len().max(1) as f64;
            let neighbours = std::array::from_fn(|n| near.get(n).map(|neighbour| neighbour.number as u32));
            SphereOrder { q4: q4.length() / count, q6: q6 / count, neighbours }
        };
        Vec::from_iter(chunk.map(order))
    });
    orders.concat()
}

/// One periodic image of a ball, as seen from another.
struct Neighbour {
    number: usize,
    offset: Vector<3>,
}

/// Lists a ball's nearest neighbours. In a thin periodic box they include several images of one ball, and of itself.
fn nearest(
    space: &Space<3>,
    balls: &Balls<3>,
    own: usize,
    scratch: &mut Vec<u32>,
    near: &mut Vec<Neighbour>,
) {
    let (centre, half_reach) = balls.get(own);
    let is_periodic = (0..3).any(|k| space.is_periodic(k));
    let wanted = if is_periodic { NEIGHBOURS } else { NEIGHBOURS.min(balls.count() - 1) };
    let mut radius = half_reach;
    near.clear();
    while near.len() < wanted && radius.is_finite() {
        near.clear();
        for (number, _) in balls.overlapping(centre, radius, scratch) {
            let closest = space.nearest_image(balls.get(number).0 - centre);
            visit_images(space, closest, radius + half_reach, |offset| {
                if number != own || offset != Vector::ZERO {
                    near.push(Neighbour { number, offset });
                }
            });
        }
        radius *= 2.0;
    }
    near.sort_by(|a, b| {
        a.offset.length_squared().total_cmp(&b.offset.length_squared()).then(a.number.cmp(&b.number))
    });
    near.truncate(NEIGHBOURS);
}

/// Visits those periodic images of an offset that are within reach, and could be among the twelve nearest.
fn visit_images(space: &Space<3>, closest: Vector<3>, reach: f64, mut visit: impl FnMut(Vector<3>)) {
    if 2.0 * reach < space.shortest_period() {
        return visit(closest);
    }
    let period = space.period();
    let shifts = |k: usize| {
        let most =
            if space.is_periodic(k) { (reach / period[k] + 0.5).min(NEIGHBOURS as f64) as i32 } else { 0 };
        (-most..=most).map(move |periods| f64::from(periods) * period[k])
    };
    for up in shifts(1) {
        // The images above and below a sheared box have slid along x.
        let slide = if up == 0.0 { 0.0 } else { up / period[1] * space.slide_at(0.0) };
        let along = space.nearest_image([closest[0] + slide, 0.0, 0.0].into())[0];
        for [across, deep] in shifts(0).flat_map(|across| shifts(2).map(move |deep| [across, deep])) {
            let offset = Vector::from([along + across, closest[1] + up, closest[2] + deep]);
            if offset.length() < reach {
                visit(offset);
            }
        }
    }
}

/// The N real spherical harmonics of the degree (N − 1)/2, scaled so that their squares sum to 1.
struct Harmonics<const N: usize> {
    /// For each order m, the m-th derivative of Legendre's polynomial with its norm, lowest power first.
    polynomials: [[f64; 7]; 7],
}

impl<const N: usize> Harmonics<N> {
    fn new() -> Self {
        let mut legendre = match N {
            9 => [3.0, 0.0, -30.0, 0.0, 35.0, 0.0, 0.0].map(|coefficient| coefficient / 8.0),
            _ => [-5.0, 0.0, 105.0, 0.0, -315.0, 0.0, 231.0].map(|coefficient| coefficient / 16.0),
        };
        let degree = N / 2;
        let mut polynomials = [[0.0; 7]; 7];
        for (order, polynomial) in polynomials.iter_mut().enumerate().take(degree + 1) {
            let factorials: f64 = (degree - order + 1..=degree + order).map(|factor| factor as f64).product();
            *polynomial = legendre
                .map(|coefficient| coefficient * (if order == 0 { 1.0 } else { 2.0 } / factorials).sqrt());
            legendre = std::array::from_fn(|power| {
                legendre.get(power + 1).map_or(0.0, |coefficient| coefficient * (power + 1) as f64)
            });
        }
        Self { polynomials }
    }

    #[inline]
    fn of(&self, unit: Vector<3>) -> Vector<N> {
        let [x, y, z] = *unit;
        let mut values = Vector::<N>::ZERO;
        let mut turn = [1.0, 0.0];
        for order in 0..=N / 2 {
            let height = self.polynomials[order][..=N / 2 - order]
                .iter()
                .rev()
                .fold(0.0, |sum, coefficient| sum * z + coefficient);
            values[N / 2 - order] = height * turn[1];
            values[N / 2 + order] = height * turn[0];
            turn = [turn[0] * x - turn[1] * y, turn[0] * y + turn[1] * x];
        }
        values
    }
}
