//! Motions, forces from outside and loadings of the box, added to a scenario that has been drawn.

use rand::RngExt;
use serde_json::{Value, json};

use super::draw::{Draw, merge};

const SHAPES: [&str; 7] = ["sphere", "segment", "polygon", "cylinder", "cone", "mesh", "rods"];

impl Draw {
    pub fn machines(&mut self, keys: &mut Value) {
        let is_soft = self.has_contacts
            && keys["stage"].as_array().unwrap().iter().all(|stage| stage.get("dynamics").is_none());
        let mut measures = Vec::new();
        for boundary in keys["boundary"].as_array_mut().unwrap() {
            let kind = boundary["kind"].as_str().unwrap().to_owned();
            if SHAPES.contains(&kind.as_str()) && boundary.get("inside").is_none() && self.chance(0.5) {
                merge(boundary, self.motion(is_soft));
            }
            match kind.as_str() {
                "mesh" => measures.push(json!({ "kind": "wear", "boundary": boundary["name"] })),
                "sink" => measures.push(json!({ "kind": "residence" })),
                _ => {}
            }
        }
        measures.truncate(1);
        measures.extend(self.chance(0.2).then(|| json!({ "kind": "impacts" })));
        keys["measure"].as_array_mut().unwrap().extend(measures);
        if self.chance(0.4) && self.allows(is_soft) {
            keys["force"] = json!([self.force()]);
        }
        if self.chance(0.1) {
            keys["output"]["formats"] = json!(["vtk"]);
        }
        let is_bare = keys["boundary"] == json!([]) && keys.get("gravity").is_none();
        if self.has_box && self.periodic[0] && self.allows(is_soft && is_bare) {
            let loading = self.loading();
            if self.chance(0.5) {
                merge(&mut keys["box"], loading);
            } else {
                keys["stage"][1]["set"]["box"] = loading;
            }
        }
        if self.has_box && self.chance(0.15) {
            let pins =
                json!({ "name": "pins", "count": 3, "radius": 0.4 * self.units.length, "fixed": true });
            keys["species"].as_array_mut().unwrap().push(pins);
        }
        if self.has_box && self.has_contacts && self.chance(0.2) {
            let curves = json!({ "kind": "stress_strain", "every": 0.1 * self.units.time });
            keys["measure"].as_array_mut().unwrap().push(curves);
        }
    }

    fn motion(&mut self, is_soft: bool) -> Value {
        let speed = 0.2 * self.violence * self.units.speed();
        let time = self.units.time;
        match self.rng.random_range(0..5) {
            0 => json!({ "surface_velocity": self.vector(speed), "friction": 0.5 }),
            1 => {
                let row = |time: f64, place: Vec<f64>| [vec![time], place].concat();
                let start = row(0.0, vec![0.0; self.dimensions]);
                json!({ "path": [start, row(time, self.vector(speed * time)), row(3.0 * time, self.vector(speed * time))] })
            }
            2 if self.allows(is_soft) => {
                json!({ "amplitude": self.vector(0.3 * self.units.length), "angular_frequency": 3.0 / time })
            }
            3 if self.allows(is_soft) => {
                json!({ "mass": 20.0 * self.units.mass, "inertia": 50.0 * self.units.mass * self.units.length.powi(2) })
            }
            _ => json!({ "velocity": self.vector(speed) }),
        }
    }

    fn force(&mut self) -> Value {
        let (length, mass, time) = (self.units.length, self.units.mass, self.units.time);
        let mut keys = if self.chance(0.5) {
            json!({ "kind": "constant", "force": self.vector(self.violence * mass * length / time.powi(2)) })
        } else {
            json!({
                "kind": "drag",
                "density": 0.3 * mass / length.powi(self.dimensions as i32),
                "viscosity": self.between(0.01, 1.0) * mass / length.powi(self.dimensions as i32 - 2) / time,
                "velocity": self.vector(self.violence * self.units.speed()),
            })
        };
        match self.rng.random_range(0..3) {
            0 => keys["region"] = json!({ "species": "a" }),
            1 => keys["region"] = self.slab(0.4),
            _ => {}
        }
        keys
    }

    fn loading(&mut self) -> Value {
        if self.chance(0.5) {
            let rate = self.between(-0.05, 0.05) / self.units.time;
            return json!({ "strain_rate": self.along(0, rate) });
        }
        let usual = self.units.energy() / self.units.length.powi(self.dimensions as i32);
        json!({ "pressure": self.between(0.01, 1.0) * usual })
    }
}
