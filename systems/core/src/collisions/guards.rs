//! The guards against inelastic collapse.
//!
//! Inelastic particles can collide infinitely often in a finite time. A guard ends that by making contacts elastic.
//! No single contact shows a collapse: a corner or a touching row also has several at one instant, and any contact
//! can be slow. So the default guards go by each particle's [`ContactHistory`], and act on long series of contacts.

use serde::{Deserialize, Serialize};

use crate::{Bounce, CollisionRules, ContactHistory, check};

/// How the guards dealt with a contact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guarding {
    /// They let it be.
    Needless,
    /// They changed its restitution, or lifted the particle.
    Applied,
    /// They are off, and it is a sign of collapse.
    Missed,
}

/// A contact, as the guards see it.
#[derive(Clone, Copy, Debug)]
pub struct Contact {
    /// The coefficients that the scene gives it.
    pub bounce: Bounce,
    /// The local time.
    pub time: f64,
    /// The normal speed of approach.
    pub closing: f64,
    /// The acceleration towards a surface. Between two particles, the part of gravity along their normal.
    pub pressed: f64,
}

/// What a scene is like, for [`Guards`].
#[derive(Clone, Copy, Debug)]
pub struct Scales {
    /// The number of particles.
    pub count: u64,
    /// A particle's diameter.
    pub size: f64,
    /// How deep a heap of all particles would be, in diameters.
    pub layers: f64,
    /// The largest coordinate.
    pub extent: f64,
    /// A typical speed.
    pub speed: f64,
    /// The greatest since the particles were set.
    pub fastest: f64,
    /// The strength of gravity.
    pub gravity: f64,
    /// The greatest acceleration, of gravity or of a wall.
    pub acceleration: f64,
}

/// The guards as they stand for one epoch.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub struct Guards {
    /// A contact is elastic this soon after the last,
    contact_time: f64,
    /// or below this speed, whatever its history.
    elastic_below: f64,
    is_off: bool,
    size: f64,
    /// Without guards, contacts this slow are signs of a collapse, if they come an unresolved way after the last.
    slow: f64,
    /// A distance that rounding blurs.
    unresolved: f64,
    /// No guard acts above this speed, on a contact that has closed a gap wider than this.
    #[serde(default)]
    fast: f64,
    #[serde(default)]
    wide: f64,
    /// In place of a `contact_time`.
    #[serde(default)]
    collapse: Option<CollapseGuard>,
    /// In place of an `elastic_below`.
    #[serde(default)]
    rest: Option<RestGuard>,
}

/// What a contact's history allows.
#[derive(Clone, Copy, Debug)]
struct Limits {
    /// It is elastic below this normal speed,
    elastic_below: f64,
    /// and its partners part at least this fast.
    least_speed: f64,
    /// Above that speed, it keeps this share of its inelasticity and its roughness.
    loss: f64,
    /// Whether it is part of a collapse, where friction has to go too.
    is_collapse: bool,
}

impl Limits {
    const NONE: Self = Self { elastic_below: 0.0, least_speed: 0.0, loss: 1.0, is_collapse: false };

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self {
            elastic_below: self.elastic_below.max(other.elastic_below),
            least_speed: self.least_speed.max(other.least_speed),
            loss: self.loss.min(other.loss),
            is_collapse: self.is_collapse || other.is_collapse,
        }
    }
}

impl Guards {
    /// A gas cools to this share of its greatest speed. Below it, the drift that rounding has left would take over,
    /// and in the end squares would underflow.
    const COLDEST: f64 = 1e-12;

    /// The rules' guards, with defaults from the scene.
    pub fn new(rules: &CollisionRules, scales: Scales) -> Self {
        let Scales { size, extent, speed, fastest, acceleration, .. } = scales;
        let speed = speed.max((acceleration * size).sqrt()).max(check::SMALLEST);
        let collapse = rules.contact_time.is_none().then(|| CollapseGuard::new(Scales { speed, ..scales }));
        let rest = (rules.elastic_below.is_none() && acceleration > 0.0).then(|| RestGuard::new(scales));
        let elastic_below = rules.elastic_below.unwrap_or_default().max(Self::COLDEST * fastest);
        let slow = 1e-4 * speed;
        Self {
            contact_time: rules.contact_time.unwrap_or_default(),
            elastic_below,
            is_off: rules.contact_time == Some(0.0) && rules.elastic_below == Some(0.0),
            size,
            slow,
            unresolved: 1e-12 * extent,
            fast: [collapse.map(|collapse| collapse.slow), rest.map(|rest| rest.speed)]
                .into_iter()
                .flatten()
                .fold(elastic_below.max(slow), f64::max),
            wide: collapse.map_or(0.0, |collapse| collapse.narrow),
            collapse,
            rest,
        }
    }

    /// Whether a contact between two particles is too fast, and too long after their last, for any guard.
    ///
    /// If so, it is added to their histories. Otherwise [`Self::between`] has to follow.
    #[inline(always)]
    pub fn let_pass(&self, closing: f64, time: f64, [a, b]: [&mut ContactHistory; 2]) -> bool {
        let later = |a: f64, b: f64| if a > b { a } else { b };
        let elapsed = time - later(a.touched, b.touched);
        let supported = later(a.supported, b.supported);
        a.supported = supported;
        b.supported = supported;
        let passes = closing > self.fast && closing * elapsed > self.wide && elapsed >= self.contact_time;
        if passes {
            a.touched = time;
            b.touched = time;
            a.in_a_row = 0;
            b.in_a_row = 0;
        }
        passes
    }

    /// The coefficients to use for any other contact between two particles, which it adds to their histories.
    #[inline]
    pub fn between(&self, contact: Contact, [a, b]: [&mut ContactHistory; 2]) -> (Bounce, Guarding) {
        let elapsed = contact.time - a.touched.max(b.touched);
        let collapse =
            self.collapse.as_ref().map_or(Limits::NONE, |collapse| collapse.limits(contact, elapsed, [a, b]));
        let rest = self.rest.as_ref().map_or(Limits::NONE, |rest| rest.limits(contact, [a, b]));
        a.touched = contact.time;
        b.touched = contact.time;
        // Only the guard at rest gives back the energy that friction takes from a pile.
        let keeps_friction =
            rest.elastic_below > 0.0 && elapsed >= self.contact_time && !collapse.is_collapse;
        self.judge(contact, elapsed, collapse.and(rest), keeps_friction)
    }

    /// The same for a particle at a surface.
    #[inline(always)]
    pub fn at_surface(&self, contact: Contact, history: &mut ContactHistory) -> (Bounce, Guarding) {
        let elapsed = contact.time - history.touched;
        let collapse = self
            .collapse
            .as_ref()
            .map_or(Limits::NONE, |collapse| collapse.limits(contact, elapsed, [history]));
        // Hops stay out of the series, or two balls that lie on a floor could never collide slowly.
        let rest = self.rest.as_ref().map_or(Limits::NONE, |rest| {
            rest.limits_of_hop(contact, elapsed).unwrap_or_else(|| rest.limits(contact, [history]))
        });
        // Even an elastic ball collapses if it lies on a floor.
        if contact.pressed > 0.0 && self.is_collapsing(contact.closing.abs(), elapsed) {
            return (contact.bounce, Guarding::Missed);
        }
        self.judge(contact, elapsed, collapse.and(rest), contact.pressed > 0.0 && !collapse.is_collapse)
    }

    #[inline(always)]
    fn judge(
        &self,
        Contact { bounce, closing, .. }: Contact,
        elapsed: f64,
        limits: Limits,
        keeps_friction: bool,
    ) -> (Bounce, Guarding) {
        let guarded = |normal| {
            (Bounce { normal, ..if keeps_friction { bounce } else { bounce.elastic() } }, Guarding::Applied)
        };
        if bounce == bounce.elastic() {
            (bounce, Guarding::Needless)
        } else if self.is_collapsing(closing, elapsed) {
            (bounce, Guarding::Missed)
        } else if closing < limits.least_speed && closing > 1e-30 * limits.least_speed {
            guarded(limits.least_speed / closing)
        } else if elapsed < self.contact_time || closing < self.elastic_below.max(limits.elastic_below) {
            guarded(1.0)
        } else if limits.loss < 1.0 {
            (bounce.towards_elastic(limits.loss), Guarding::Applied)
        } else {
            (bounce, Guarding::Needless)
        }
    }

    /// Whether there are no guards, and rounding can no longer tell this contact from the last.
    #[inline]
    fn is_collapsing(&self, closing: f64, elapsed: f64) -> bool {
        self.is_off && closing < self.slow && closing * elapsed < self.unresolved
    }

    /// The speed of a small hop, for a particle that would otherwise lie on a surface that it is `pressed` against.
    #[inline]
    pub fn lift(&self, leaving: f64, pressed: f64) -> Option<f64> {
        let resting = || RestGuard::RESTING * (pressed * self.size).sqrt();
        (pressed > 0.0 && !self.is_off && leaving < 1e-3 * resting()).then(|| resting() / 4.0)
    }
}

/// Ends a collapse, once it has gone on for longer than a finite sequence of contacts does.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
struct CollapseGuard {
    /// How many contacts of one particle make a collapse.
    many: u32,
    /// Contacts count if they are slower than this,
    slow: f64,
    /// and have closed a gap narrower than this.
    narrow: f64,
    /// The count starts again after this long without one. The particles of a cluster collapse again and again.
    pause: f64,
}

impl CollapseGuard {
    /// No particle is guarded before it has had this many narrow contacts.
    const MANY: u32 = 1000;

    fn new(Scales { count, size, speed, .. }: Scales) -> Self {
        Self {
            // A few bodies can afford to be followed much further.
            many: Self::MANY.max((1_000_000 / count.max(1)) as u32),
            slow: 0.01 * speed,
            narrow: 1e-6 * size,
            pause: 10.0 * size / speed,
        }
    }

    #[inline(always)]
    fn limits<const N: usize>(
        &self,
        contact: Contact,
        elapsed: f64,
        partners: [&mut ContactHistory; N],
    ) -> Limits {
        let is_slow = contact.closing < self.slow;
        let gap = contact.closing * elapsed;
        let mut in_a_row = u32::MAX;
        let mut collapsing = if is_slow { u32::MAX } else { 0 };
        for history in partners {
            let is_narrow = contact.closing * (contact.time - history.touched) < self.narrow;
            history.in_a_row = if is_narrow { history.in_a_row.saturating_add(1) } else { 0 };
            in_a_row = in_a_row.min(history.in_a_row);
            if is_slow {
                collapsing = collapsing.min(match gap < self.narrow {
                    true => history.collapsing.extend(contact.time, self.pause),
                    false => history.collapsing.count(contact.time, self.pause),
                });
            }
        }
        if in_a_row.max(collapsing) <= Self::MANY {
            return Limits::NONE;
        }
        Limits {
            elastic_below: if collapsing > self.many { self.slow } else { 0.0 },
            // A cluster that does not part once it is elastic is under a load. The colder it is, the more events
            // it takes to bear that load.
            least_speed: if collapsing / 2 > self.many { self.slow / 4.0 } else { 0.0 },
            // A row of n particles, or a mass ratio of n², takes n² contacts to collapse. Nearer to the restitution
            // at which it would part it takes n, and this approach is slow enough for all relative motion to die first.
            // Roughness fades too, or it could lock a particle in a wedge that is closing.
            loss: (f64::from(self.many.min(10 * Self::MANY)) / f64::from(in_a_row)).min(1.0),
            is_collapse: in_a_row > self.many.min(10 * Self::MANY) || collapsing > self.many,
        }
    }
}

/// Keeps particles that are at rest under their weight in tiny hops.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
struct RestGuard {
    /// The greatest normal speed of a contact at rest.
    speed: f64,
    /// A series of such contacts ends with a pause this long: that of a few hops.
    pause: f64,
    /// A particle counts as carried for this long after a boundary has pushed it, or the heap under it.
    support_time: f64,
    gravity: f64,
    acceleration: f64,
}

impl RestGuard {
    /// A ball that hops at the greatest speed rises by 1/5,000 of the depth of the heap. The rate of events in a heap
    /// goes with its weight over this speed.
    const RESTING: f64 = 0.02;
    /// Fewer slow contacts than this can be those of a passing encounter.
    const SEVERAL: u32 = 4;

    fn new(Scales { size, layers, gravity, acceleration, .. }: Scales) -> Self {
        let speed = Self::RESTING * (acceleration * size * layers).sqrt();
        let hop = 2.0 * speed / acceleration;
        Self { speed, pause: 4.0 * hop, support_time: hop / Self::RESTING, gravity, acceleration }
    }

    #[inline(always)]
    fn limits<const N: usize>(&self, contact: Contact, partners: [&mut ContactHistory; N]) -> Limits {
        if contact.closing >= self.speed {
            return Limits::NONE;
        }
        let mut count = u32::MAX;
        let mut lasted = f64::INFINITY;
        let is_carried = contact.time - partners[0].supported < self.support_time;
        for history in partners {
            let own = history.resting.extend(contact.time, self.pause);
            if own == 1 {
                history.resting_since = contact.time;
            }
            count = count.min(own);
            lasted = lasted.min(contact.time - history.resting_since);
        }
        if count < Self::SEVERAL || !is_carried {
            return Limits::NONE;
        }
        // Contacts at one instant pass on a blow. Weight needs time to make a speed.
        let speed = self.speed.min(4.0 * self.acceleration * lasted);
        // Only contacts that bear weight are kept from getting colder, so a row on a floor is not pushed apart.
        let borne = if contact.pressed > 0.0 { (contact.pressed / self.gravity).min(1.0) } else { 0.0 };
        Limits { elastic_below: speed, least_speed: 0.5 * borne * speed, ..Limits::NONE }
    }

    /// The limits for a contact that ends a tiny hop on a surface, if it does.
    #[inline(always)]
    fn limits_of_hop(&self, Contact { closing, pressed, .. }: Contact, elapsed: f64) -> Option<Limits> {
        let speed = self.speed * (pressed.max(0.0) / self.acceleration).sqrt();
        // A hop takes `2 closing / pressed`.
        let is_hop = closing < speed && (closing..4.0 * speed).contains(&(pressed * elapsed));
        is_hop.then_some(Limits { elastic_below: speed, ..Limits::NONE })
    }
}
