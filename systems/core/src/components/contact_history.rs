//! What the guards against collapse remember of a particle.

/// One particle's recent contacts. Times are local.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ContactHistory {
    /// When it last touched anything.
    pub touched: f64,
    /// When a boundary last carried it, directly or through a chain of contacts.
    pub supported: f64,
    /// How many contacts in a row it has had after hardly any flight.
    pub(crate) in_a_row: u32,
    /// Its contacts that were slow, and came after hardly any flight.
    pub(crate) collapsing: Series,
    /// Its contacts that were slow enough to be at rest,
    pub(crate) resting: Series,
    /// and the time of the first of those.
    pub(crate) resting_since: f64,
}

/// Contacts that follow each other without a long pause.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Series {
    last: f64,
    count: u32,
}

impl Series {
    const EMPTY: Self = Self { last: f64::NEG_INFINITY, count: 0 };

    /// How many contacts it has at a time. It ends with a `pause`, and then has none.
    #[inline]
    pub fn count(self, time: f64, pause: f64) -> u32 {
        if time - self.last < pause { self.count } else { 0 }
    }

    /// Adds a contact, and returns the new count.
    #[inline]
    pub fn extend(&mut self, time: f64, pause: f64) -> u32 {
        *self = Self { last: time, count: self.count(time, pause).saturating_add(1) };
        self.count
    }
}

impl ContactHistory {
    /// That of a particle which has touched nothing.
    pub const EMPTY: Self = Self {
        touched: f64::NEG_INFINITY,
        supported: f64::NEG_INFINITY,
        in_a_row: 0,
        collapsing: Series::EMPTY,
        resting: Series::EMPTY,
        resting_since: f64::NEG_INFINITY,
    };

    /// Makes `time` local time zero.
    pub(crate) fn rebase(&mut self, time: f64) {
        let Self { touched, supported, collapsing, resting, resting_since, .. } = self;
        for moment in [touched, supported, &mut collapsing.last, &mut resting.last, resting_since] {
            *moment -= time;
        }
    }

    /// For a checkpoint: all but `touched`, which is saved with the particle.
    pub(crate) fn to_numbers(self) -> [f64; 7] {
        let Self { supported, in_a_row, collapsing, resting, resting_since, .. } = self;
        let counts = [in_a_row, collapsing.count, resting.count].map(f64::from);
        [supported, collapsing.last, resting.last, resting_since, counts[0], counts[1], counts[2]]
    }

    /// The reverse of [`Self::to_numbers`].
    pub(crate) fn with_numbers(self, numbers: [f64; 7]) -> Self {
        let [supported, collapsed, rested, resting_since, counts @ ..] = numbers;
        let [in_a_row, collapsing, resting] = counts.map(|count| count as u32);
        Self {
            touched: self.touched,
            supported,
            in_a_row,
            collapsing: Series { last: collapsed, count: collapsing },
            resting: Series { last: rested, count: resting },
            resting_since,
        }
    }
}
