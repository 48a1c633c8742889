//! Drawing a scenario. Sizes are in diameters, and then scaled to the scenario's own units.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use tempfile::TempDir;

use carom::scenario::Scenario;

/// A diameter, a particle's mass, and the time in which it moves that far.
#[derive(Clone, Copy)]
pub struct Units {
    pub length: f64,
    pub mass: f64,
    pub time: f64,
}

impl Units {
    const REDUCED: Self = Self { length: 1.0, mass: 1.0, time: 1.0 };
    const BEADS_IN_SI: Self = Self { length: 2e-3, mass: 1e-5, time: 0.01 };

    pub fn speed(self) -> f64 {
        self.length / self.time
    }

    pub fn energy(self) -> f64 {
        self.mass * self.speed().powi(2)
    }
}

/// A scenario, with a folder for its files.
pub struct Drawn {
    pub seed: u64,
    pub dimensions: usize,
    pub units: Units,
    pub keys: Value,
    pub folder: TempDir,
}

impl Drawn {
    pub fn new(seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let dimensions = rng.random_range(2..=3);
        let mut draw = Draw {
            units: if rng.random_bool(0.5) { Units::REDUCED } else { Units::BEADS_IN_SI },
            dimensions,
            side: if dimensions == 2 { 24.0 } else { 12.0 },
            has_contacts: rng.random_bool(0.35),
            violence: if rng.random_bool(0.15) { 4.0 } else { 1.0 },
            periodic: (0..dimensions).map(|_| rng.random_bool(0.45)).collect(),
            has_box: rng.random_bool(0.92),
            is_sheared: false,
            folder: tempfile::tempdir().unwrap(),
            changes: Vec::new(),
            rng,
        };
        let mut keys = draw.scenario();
        draw.own_kinds(&mut keys);
        draw.machines(&mut keys);
        keys["seed"] = seed.into();
        Self { seed, dimensions, units: draw.units, keys, folder: draw.folder }
    }

    pub fn text(&self) -> String {
        toml::Table::try_from(&self.keys).unwrap().to_string()
    }

    pub fn scenario(&self) -> Scenario {
        Scenario::parse(&self.text()).unwrap().with_kinds(crate::own_kinds::kinds())
    }
}

pub struct Draw {
    pub rng: ChaCha8Rng,
    pub units: Units,
    pub dimensions: usize,
    side: f64,
    pub has_contacts: bool,
    /// A factor for speeds and forces.
    pub violence: f64,
    pub periodic: Vec<bool>,
    pub has_box: bool,
    is_sheared: bool,
    folder: TempDir,
    /// What stages can set: each a name and its keys.
    changes: Vec<(String, Value)>,
}

pub fn merge(table: &mut Value, more: Value) {
    table.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
}

impl Draw {
    pub fn chance(&mut self, probability: f64) -> bool {
        self.rng.random_bool(probability)
    }

    /// Whether to take a feature that is known to go with the others, or now and then one that is not.
    pub fn allows(&mut self, is_compatible: bool) -> bool {
        is_compatible || self.chance(0.03)
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.rng.random_range(low..high)
    }

    fn length(&mut self, low: f64, high: f64) -> f64 {
        self.between(low, high) * self.units.length
    }

    fn temperature(&mut self) -> f64 {
        self.between(0.2, 2.0) * self.violence.powi(2) * self.units.energy()
    }

    /// A point, from shares of the box's side.
    fn point(&self, shares: [f64; 3]) -> Vec<f64> {
        shares[..self.dimensions].iter().map(|share| share * self.side * self.units.length).collect()
    }

    fn inner_point(&mut self) -> Vec<f64> {
        let shares = [(); 3].map(|()| self.between(0.3, 0.7));
        self.point(shares)
    }

    pub fn vector(&mut self, largest: f64) -> Vec<f64> {
        (0..self.dimensions).map(|_| self.between(-largest, largest)).collect()
    }

    pub fn along(&self, axis: usize, size: f64) -> Vec<f64> {
        (0..self.dimensions).map(|k| if k == axis { size } else { 0.0 }).collect()
    }

    /// A slab across the box.
    pub fn slab(&mut self, thickness: f64) -> Value {
        let axis = self.rng.random_range(0..self.dimensions);
        let mut low = [0.0; 3];
        let mut high = [1.0; 3];
        low[axis] = self.between(0.0, 0.99 - thickness);
        high[axis] = low[axis] + thickness;
        json!({ "min": self.point(low), "max": self.point(high) })
    }

    fn gravity(&mut self) -> Vec<f64> {
        let pull = self.violence * self.units.speed() / self.units.time;
        if self.chance(0.7) { self.along(1, -pull) } else { self.vector(pull) }
    }

    fn scenario(&mut self) -> Value {
        let mut keys = json!({ "dimensions": self.dimensions });
        if self.has_box {
            keys["box"] = json!({ "size": self.point([1.0; 3]), "periodic": self.periodic });
            self.is_sheared = self.periodic[0] && self.periodic[1] && self.chance(0.35);
        }
        if self.is_sheared {
            keys["box"]["shear_rate"] = (self.between(-0.2, 0.2) / self.units.time).into();
        }
        if self.chance(0.4) {
            keys["gravity"] = self.gravity().into();
        }
        if self.chance(0.5) {
            keys["collisions"] = self.surface();
        }
        if self.has_contacts {
            keys["contacts"] = self.contacts();
        }
        let names = &["a", "b"][..self.rng.random_range(1..=2)];
        keys["species"] = names.iter().map(|name| self.species(name, 45)).collect();
        keys["interaction"] = self.interactions(names);
        let boundaries = self.rng.random_range(0..=4);
        keys["boundary"] = (0..boundaries).filter_map(|number| self.boundary(number)).collect();
        keys["measure"] = self.measurements();
        let stages = self.rng.random_range(2..=4);
        keys["stage"] = (0..stages).map(|_| self.stage()).collect();
        keys["output"] = json!({ "every": 0.7 * self.units.time, "formats": [] });
        keys
    }

    /// Adds a shape and an updater of a user's own.
    fn own_kinds(&mut self, keys: &mut Value) {
        if self.chance(0.2) && self.allows(!self.is_sheared) {
            let corner = self.inner_point();
            let ends = json!([[corner, self.inner_point()], [corner, self.inner_point()]]);
            let mut rods =
                json!({ "kind": "rods", "name": "rods", "ends": ends, "radius": self.length(0.1, 1.0) });
            if self.chance(0.5) {
                merge(&mut rods, self.surface());
            }
            keys["boundary"].as_array_mut().unwrap().push(rods);
        }
        if self.chance(0.2) {
            let every = self.between(0.02, 0.5) * self.units.time;
            let speed = self.violence * self.units.speed();
            keys["updater"] =
                json!([{ "kind": "stirrer", "every": every, "speed": speed, "waits": self.chance(0.5) }]);
        }
    }

    fn surface(&mut self) -> Value {
        let mut keys = json!({ "restitution": self.between(0.5, 1.0) });
        if self.chance(0.5) {
            keys["friction"] = self.between(0.1, 0.6).into();
        }
        keys
    }

    fn contacts(&mut self) -> Value {
        let stiffness = 3e3 * self.violence.powi(2) * self.units.mass / self.units.time.powi(2);
        let is_linear = self.chance(0.5);
        let key = if is_linear { "stiffness" } else { "youngs_modulus" };
        let value = if is_linear { stiffness } else { 10.0 * stiffness / self.units.length };
        self.changes.push(("contacts".into(), json!({ key: 3.0 * value })));
        let mut keys = json!({ "model": if is_linear { "linear" } else { "hertz" }, key: value });
        if self.chance(0.3) {
            keys["rolling_friction"] = 0.1.into();
        }
        if self.chance(0.3) {
            keys["twisting_friction"] = 0.05.into();
        }
        keys
    }

    fn radius(&mut self) -> Value {
        let unit = self.units.length;
        match self.rng.random_range(0..10) {
            0 if self.allows(!self.has_contacts) => 0.0.into(),
            1 => json!({
                "distribution": "sieve",
                "diameters": [0.6 * unit, 0.9 * unit, 1.2 * unit],
                "passing": [0.0, 0.3, 1.0],
            }),
            3 => json!({ "distribution": "power_law", "exponent": -3, "min": 0.3 * unit, "max": 0.6 * unit }),
            2 => json!({ "distribution": "uniform", "min": 0.3 * unit, "max": 0.6 * unit }),
            _ => self.length(0.35, 0.6).into(),
        }
    }

    fn species(&mut self, name: &str, most: usize) -> Value {
        let count = if self.chance(0.2) {
            self.rng.random_range(1..=3)
        } else {
            self.rng.random_range(most / 2..=most)
        };
        let mut keys = json!({
            "name": name,
            "count": count,
            "radius": self.radius(),
            "mass": self.between(0.5, 3.0) * self.units.mass,
            "temperature": if self.chance(0.1) { 0.0 } else { self.temperature() },
        });
        if !self.has_box {
            keys["region"] = json!({ "min": self.point([0.0; 3]), "max": self.point([1.0; 3]) });
        }
        if self.chance(0.1) && self.allows(!self.has_contacts) {
            let unit = self.units.length;
            let chain = json!({ "length": 3, "min": 0.9 * unit, "max": 1.3 * unit });
            merge(&mut keys, json!({ "count": 3 * count.div_ceil(3), "radius": 0.4 * unit, "chain": chain }));
        } else if count == 2 {
            let kind = if self.dimensions == 2 { "triangular" } else { "bcc" };
            keys["lattice"] = json!({ "kind": kind, "cells": vec![1; self.dimensions] });
        }
        if count % 5 == 0 {
            keys["placement"] = "fluid".into();
        }
        keys
    }

    fn interactions(&mut self, names: &[&str]) -> Value {
        let is_soft = self.has_contacts;
        let mut keys = match self.rng.random_range(0..12) {
            0 | 1 if self.allows(!is_soft) => {
                json!({ "kind": "square_well", "range": 1.5, "depth": self.between(-1.0, 1.0) * self.units.energy() })
            }
            2 if self.allows(!is_soft) => json!({ "kind": "hard", "distance": self.length(0.7, 1.5) }),
            3 => json!({ "kind": "none" }),
            _ => return json!([]),
        };
        if self.chance(0.5) {
            keys["between"] = json!([names[0], names[names.len() - 1]]);
        }
        json!([keys])
    }

    fn boundary(&mut self, number: usize) -> Option<Value> {
        let name = format!("boundary{number}");
        let kind = self.rng.random_range(0..12);
        if !self.allows(!self.is_sheared || kind < 4) {
            return None;
        }
        let mut keys = match kind {
            0..3 => self.wall(number, &name)?,
            3 => self.bath()?,
            4..7 => self.obstacle(),
            7..10 => self.source(&name),
            _ => {
                let thickness = *[0.02, 0.2, 0.9].choose(&mut self.rng)?;
                json!({ "kind": "sink", "region": self.slab(thickness) })
            }
        };
        keys["name"] = name.clone().into();
        let is_active = self.chance(0.85);
        keys["active"] = is_active.into();
        self.changes.push((name.clone(), json!({ "active": !is_active })));
        if self.chance(0.3) {
            self.changes.push((name, json!({ "active": is_active })));
        }
        Some(keys)
    }

    /// Each number has a face of its own.
    fn wall(&mut self, number: usize, name: &str) -> Option<Value> {
        let (axis, face) = [(1, "y-"), (0, "x+"), (1, "y+"), (0, "x-")][number];
        self.allows(self.has_box && !self.periodic[axis]).then_some(())?;
        let mut keys = json!({ "kind": "wall", "face": face });
        let Units { mass, time, .. } = self.units;
        let speed = self.units.speed();
        let motion = match self.rng.random_range(0..4) {
            0 => json!({ "velocity": self.vector(0.2 * speed) }),
            1 => json!({ "mass": 20.0 * mass, "force": self.between(0.5, 3.0) * mass * speed / time }),
            2 => {
                json!({ "amplitude": self.length(0.1, 0.4), "angular_frequency": 3.0 * self.violence / time })
            }
            _ => json!({}),
        };
        if motion.get("mass").is_none() {
            let velocity = self.vector(0.2 * speed);
            self.changes.push((name.into(), json!({ "velocity": velocity })));
        }
        merge(&mut keys, motion);
        if self.chance(0.3) && self.allows(!self.has_contacts) {
            keys["temperature"] = self.temperature().into();
        } else if self.chance(0.6) {
            merge(&mut keys, self.surface());
        }
        Some(keys)
    }

    fn bath(&mut self) -> Option<Value> {
        self.allows(!self.has_contacts).then_some(())?;
        let temperature = self.temperature();
        if self.is_sheared || self.chance(0.6) {
            return Some(
                json!({ "kind": "thermostat", "temperature": temperature, "rate": 1.0 / self.units.time }),
            );
        }
        let normal = self.along(0, 1.0);
        Some(json!({
            "kind": "thermo_plane", "point": self.inner_point(), "normal": normal, "temperature": temperature, "accommodation": 0.5,
        }))
    }

    fn obstacle(&mut self) -> Value {
        let centre = self.inner_point();
        let radius = self.length(1.0, 2.5);
        let spin = 0.5 / self.units.time;
        let mut keys = match (self.rng.random_range(0..5), self.dimensions) {
            (0, _) if !self.periodic.contains(&true) => {
                json!({ "kind": "sphere", "center": self.point([0.5; 3]), "radius": self.point([0.5; 3])[0], "inside": true })
            }
            (1, 2) => json!({ "kind": "segment", "from": centre, "to": self.inner_point() }),
            (2, 2) => {
                json!({ "kind": "polygon", "points": [centre, self.inner_point(), self.inner_point()] })
            }
            (3, 2) if self.allows(self.has_contacts) => {
                json!({ "kind": "segment", "from": centre, "to": self.inner_point(), "pivot": centre, "angular_velocity": spin })
            }
            (1, 3) => json!({
                "kind": "cylinder", "center": centre, "axis": [0, 0, 1], "radius": radius, "length": 2.0 * radius,
                "angular_velocity": [0.0, 0.0, if self.chance(0.5) { spin } else { 0.0 }],
            }),
            (2, 3) => json!({
                "kind": "cone", "center": centre, "axis": self.vector(1.0), "radii": [0.5 * radius, radius], "length": radius, "open": true,
            }),
            (3, 3) => {
                json!({ "kind": "mesh", "file": self.tetrahedron(), "scale": 1.4 * radius, "offset": centre })
            }
            _ => json!({ "kind": "sphere", "center": centre, "radius": radius }),
        };
        if self.chance(0.5) {
            merge(&mut keys, self.surface());
        }
        keys
    }

    fn tetrahedron(&self) -> String {
        let path = self.folder.path().join("tetrahedron.obj");
        std::fs::write(&path, "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n")
            .unwrap();
        path.to_str().unwrap().into()
    }

    fn source(&mut self, name: &str) -> Value {
        let rate = self.between(0.5, 8.0) / self.units.time;
        self.changes.push((name.into(), json!({ "rate": 0.5 * rate })));
        let mut keys = json!({
            "kind": "source",
            "region": self.slab(0.3),
            "rate": rate,
            "velocity": self.vector(self.violence * self.units.speed()),
            "temperature": self.temperature(),
        });
        if self.chance(0.4) {
            keys["species"] = "a".into();
        } else {
            merge(&mut keys, json!({ "radius": self.radius(), "mass": self.units.mass }));
            if self.chance(0.4) {
                keys.as_object_mut().unwrap().remove("rate");
                keys["mass_rate"] = (rate * self.units.mass).into();
            }
        }
        if self.chance(0.3) {
            keys["count"] = self.rng.random_range(0..10).into();
        }
        keys
    }

    fn measurements(&mut self) -> Value {
        const SAMPLED: [&str; 13] = [
            "velocities",
            "histogram",
            "pair_correlation",
            "diffusion",
            "pressure_tensor",
            "clusters",
            "chains",
            "contacts",
            "heap",
            "transport",
            "correlations",
            "structure_factor",
            "bond_order",
        ];
        let every = 0.3 * self.units.time;
        let bins = vec![2; self.dimensions];
        let mut all = Vec::from_iter(SAMPLED.map(|kind| json!({ "kind": kind, "every": every })));
        all.extend(
            ["profile", "stress", "mixing"].map(|kind| json!({ "kind": kind, "every": every, "bins": bins })),
        );
        all.push(json!({ "kind": "lacey", "species": "a", "every": every, "bins": bins }));
        all.extend(["averages", "entropy", "heat_capacity"].map(|kind| json!({ "kind": kind })));
        all.push(json!({ "kind": "flow", "point": self.inner_point(), "normal": self.along(1, 1.0), "every": every }));
        let count = self.rng.random_range(0..=2);
        all.sample(&mut self.rng, count).cloned().collect()
    }

    fn stage(&mut self) -> Value {
        let mut keys = json!({ "time": self.between(0.2, 3.0) * self.units.time / self.violence.sqrt() });
        let is_soft = self.has_contacts && self.chance(0.75);
        if self.has_contacts && !is_soft {
            keys["dynamics"] = "events".into();
        }
        if self.chance(0.15) && self.allows(!is_soft) {
            keys["collisions"] = 100.into();
        }
        if self.chance(0.6)
            && let Some((name, change)) = self.changes.choose(&mut self.rng)
        {
            keys["set"][name] = change.clone();
        }
        if self.chance(0.1) {
            keys["set"]["collisions"] = self.surface();
        }
        if self.chance(0.15) {
            keys["gravity"] = self.gravity().into();
        }
        if self.chance(0.15) {
            let name = *["a", "c"].choose(&mut self.rng).unwrap();
            keys["add"] = json!([self.species(name, 6)]);
        }
        if self.chance(0.03) {
            keys["growth_rate"] = (0.02 / self.units.time).into();
        }
        keys
    }
}
