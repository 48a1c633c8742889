//! Updaters and optional columns of a user's own.

use carom::measure::Ledger;
use carom::scenario::{Kinds, Scenario};
use carom::updater::{Editor, Trigger, Updater};
use carom::{
    Averages, Boundary, BoundaryId, Builder, Column, ContactRules, Error, GrowthTarget, Particle, ParticleId,
    Result, Search, Simulation, Stop, Until,
};
use serde::{Deserialize, Serialize};

use crate::own_kinds::{Stirrer, Stirs, kinds};
use crate::support::{assert_at, assert_near, gas, particles};

/// Does something at each of some times, last first.
struct AtTimes {
    times: Vec<f64>,
    boundary: Option<BoundaryId>,
    act: fn(&mut Editor<'_, 2>) -> Result<()>,
}

impl Updater<2> for AtTimes {
    fn trigger(&self, _: &Simulation<2>) -> Option<Trigger> {
        self.times.last().map(|&time| Trigger::at(time))
    }

    fn update(&mut self, editor: &mut Editor<'_, 2>) -> Result<()> {
        (self.act)(editor)?;
        self.times.pop();
        Ok(())
    }

    fn boundary(&self) -> Option<BoundaryId> {
        self.boundary
    }
}

fn under_each_dynamics(builder: impl Fn() -> Builder<2>) -> [Simulation<2>; 2] {
    [builder(), builder().contacts(ContactRules::hertz(1e5, 0.3))].map(|builder| builder.build().unwrap())
}

#[test]
fn a_turn_comes_at_its_exact_time_and_its_energy_is_booked() {
    for mut scene in
        under_each_dynamics(|| Simulation::builder().particle(Particle::at([0.0; 2]).velocity([1.0, 0.0])))
    {
        let double = |editor: &mut Editor<'_, 2>| {
            let old = editor.particle(ParticleId(0))?;
            editor.set(ParticleId(0), old.velocity(old.velocity * 2.0))
        };
        scene.set_updater("double", AtTimes { times: vec![0.7, 0.3], boundary: None, act: double }).unwrap();
        let averages = scene.measure(Averages::default()).unwrap();
        scene.advance_to(1.0).unwrap();
        assert_at(particles(&scene)[0].position, [0.3 + 2.0 * 0.4 + 4.0 * 0.3, 0.0], 1e-12);
        assert_near(scene.measurement(&averages).unwrap().edit_work(), 8.0 - 0.5, 1e-12);
    }
}

#[test]
fn what_an_updater_adds_for_a_boundary_is_in_that_ledger_as_carried() {
    let builder =
        || Simulation::builder().particle(Particle::at([9.0; 2])).boundary(Boundary::sphere([-5.0; 2], 1.0));
    for mut scene in under_each_dynamics(builder) {
        let gun = BoundaryId(4);
        let fire = |editor: &mut Editor<'_, 2>| {
            editor.add("shot", Particle::at([0.0; 2]).velocity([3.0, 0.0])).map(drop)
        };
        scene.set_updater("gun", AtTimes { times: vec![2.0, 1.0], boundary: Some(gun), act: fire }).unwrap();
        let averages = scene.measure(Averages::default()).unwrap();
        let ledger = scene.measure(Ledger::default()).unwrap();
        scene.advance_to(3.0).unwrap();
        let averages = scene.measurement(&averages).unwrap();
        assert_near(averages.carried(), 9.0, 1e-12);
        assert_eq!((averages.edit_work(), scene.measurement(&ledger).unwrap().particles(gun)), (0.0, 2));
    }
}

#[test]
fn neither_cutting_nor_copying_nor_the_search_changes_a_bit() {
    for waits in [false, true] {
        let run = |search: Search, pieces: u32| {
            under_each_dynamics(|| gas::<2>(50, 0.3).search(search)).map(|mut scene| {
                scene.set_kinds(kinds());
                scene.set_updater("stir", Stirrer { every: 0.1, speed: 1.0, waits, last: 0.0 }).unwrap();
                for _ in 0..pieces {
                    scene.advance_by(3.0 / f64::from(pieces)).unwrap();
                    scene = Simulation::load(&scene.save().unwrap(), kinds()).unwrap();
                }
                scene.advance_to(3.25).unwrap();
                assert!(scene.updater::<Stirrer>("stir").unwrap().last > 3.0);
                let state = scene.state();
                Vec::from_iter(
                    state
                        .particles()
                        .map(|(id, particle)| (id, particle, state.column::<Stirs>(id).unwrap())),
                )
            })
        };
        assert_eq!(run(Search::Auto, 1), run(Search::AllPairs, 30));
    }
}

#[test]
fn an_updater_that_fails_or_never_moves_on_ends_the_advance_and_can_be_removed() {
    let mut scene = gas::<2>(20, 0.1).build().unwrap();
    let fail = |editor: &mut Editor<'_, 2>| editor.remove(ParticleId(99)).map(drop);
    scene.set_updater("bad", AtTimes { times: vec![1.0], boundary: None, act: fail }).unwrap();
    assert_eq!(scene.advance_to(2.0), Err(Error::NoSuchParticle(ParticleId(99))));
    assert_eq!(scene.time(), 1.0);
    assert!(scene.save().unwrap_err().to_string().contains("cannot be saved"));
    assert!(
        scene.grow(0.1, GrowthTarget::PackingFraction(0.2)).unwrap_err().to_string().contains("updaters")
    );
    for (times, words) in [(vec![1.5; 20_000], "does not move its trigger on"), (vec![f64::NAN], "no number")]
    {
        scene.set_updater("bad", AtTimes { times, boundary: None, act: |_| Ok(()) }).unwrap();
        assert!(scene.advance_to(2.0).unwrap_err().to_string().contains(words));
    }
    scene.remove_updater("bad").unwrap();
    assert_eq!(scene.advance_to(2.0).unwrap().stop, Some(Stop::Time));
}

#[test]
fn an_advance_that_waits_for_collisions_in_vain_stalls_although_turns_go_on() {
    let mut scene =
        Simulation::builder().size([9.0; 2]).particle(Particle::at([4.0; 2]).radius(0.0)).build().unwrap();
    scene.set_updater("stir", Stirrer { every: 0.1, speed: 1.0, waits: false, last: 0.0 }).unwrap();
    assert_eq!(scene.advance(Until::collisions(1)).unwrap().stop, Some(Stop::Stalled));
}

#[test]
fn a_stage_sets_an_updater_s_keys_and_books_its_work() {
    let text = r#"
        dimensions = 2
        box = { packing_fraction = 0.2, periodic = true }
        species = [{ count = 100 }]
        updater = [{ kind = "stirrer", every = 0.01, speed = 1 }]
        stage = [{ time = 5 }, { time = 10, set.stirrer.speed = 3 }]"#;
    let scenario = Scenario::parse(text).unwrap().with_kinds(kinds());
    let stages = scenario.run().unwrap().stages;
    // The sample's own temperature scatters by a tenth.
    assert_near(stages[1].temperature.unwrap(), 9.0, 3.6);
    assert_near(stages[1].edit_work.unwrap(), stages[1].energy - stages[0].energy, 1e-9);
    assert_eq!(stages[1].published_compressibility, None);
    let error = scenario.clone().with("stage.1.set.stirrer.sped=2").unwrap().start().err().unwrap();
    assert_eq!(error.help(), Some("did you mean `speed`?"));
    assert!(
        scenario.with_kinds(Kinds::default()).start().err().unwrap().to_string().contains("updater.0.kind")
    );
}

#[test]
fn a_column_follows_its_particles_through_removals_into_frames() {
    let mut scene = gas::<2>(10, 0.1).build().unwrap();
    (0..10).for_each(|id| scene.set_column(ParticleId(id), Stirs(100 + id)).unwrap());
    let removed = scene.remove(ParticleId(3)).unwrap();
    scene.add(removed.spin(1.0)).unwrap();
    scene.advance_by(1.0).unwrap();
    let mut engine = carom::Engine::at(1.0);
    engine.add(scene).unwrap();
    let frame = engine.frame();
    let column = frame.properties.iter().find(|property| property.name == "stirs").unwrap();
    assert_eq!(column.values, [100.0, 101.0, 102.0, 104.0, 105.0, 106.0, 107.0, 108.0, 109.0, 0.0]);
}

#[test]
fn a_column_cannot_take_the_name_of_one_that_carom_writes() {
    #[derive(Clone, Copy, Default, Deserialize, Serialize)]
    struct Radius(f64);

    impl Column for Radius {
        const NAME: &str = "radius";

        fn shown(&self) -> impl AsRef<[f64]> {
            [self.0]
        }
    }
    let error = gas::<2>(10, 0.1).build().unwrap().add_column::<Radius>().unwrap_err();
    assert!(error.to_string().contains("taken"), "{error}");
}
