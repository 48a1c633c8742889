//! Feeds spoilt particle files and checkpoints to their readers, which may refuse them but must not panic or hang.
//!
//! `cargo test --test fuzz` runs it, with overflow checks. `FUZZ_SECONDS` sets how long each reader gets, and `FUZZ_SEED` the seed.
#![allow(clippy::unwrap_used)]

use std::collections::BTreeMap;
use std::fs;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use carom::scenario::{Kinds, Run, Scenario};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const WORDS: [&[u8]; 20] = [
    b"0",
    b"-1",
    b"1e308",
    b"1e-320",
    b"nan",
    b"99999999999999999999",
    b"\n",
    b"\r",
    b"\"",
    b",",
    b";",
    b"\t",
    b" ",
    b":",
    b"=",
    b"#",
    b"\xff\xfe",
    b"\xc3\xa9",
    b"\0\0\0\0",
    b"\xff\xff\xff\x7f",
];

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// Changes some bytes. Text also grows and shrinks, which would only ever cut a binary file short.
fn spoil(bytes: &mut Vec<u8>, rng: &mut ChaCha8Rng) {
    let is_text = bytes.is_ascii();
    for _ in 0..rng.random_range(1..4) {
        let at = rng.random_range(0..bytes.len());
        let word = WORDS.choose(rng).unwrap();
        let end = (at + if is_text { rng.random_range(0..6) } else { word.len() }).min(bytes.len());
        match rng.random_range(0..40) {
            0 => bytes.truncate(at + 1),
            1..15 => bytes[at] ^= 1 << rng.random_range(0..8),
            15..22 => bytes[at] = rng.random(),
            _ => _ = bytes.splice(at..end, word.iter().copied()),
        }
    }
}

/// Has `read` try spoilt copies of some samples, each in turn. It says whether it took one.
fn fuzz(name: &str, samples: &[Vec<u8>], read: impl Fn(usize, &[u8]) -> bool) {
    let started = Instant::now();
    let mut rng = ChaCha8Rng::seed_from_u64(setting("FUZZ_SEED", 1));
    let mut outcomes = [0; 2];
    let mut panics = BTreeMap::new();
    for (round, (n, sample)) in samples.iter().enumerate().cycle().enumerate() {
        let mut bytes = sample.clone();
        if round >= samples.len() {
            spoil(&mut bytes, &mut rng);
        }
        match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| read(n, &bytes))) {
            Ok(false) if round < samples.len() => panic!("sample {n} is refused as it is"),
            Ok(is_taken) => outcomes[usize::from(is_taken)] += 1,
            Err(_) => *panics.entry(n).or_insert(0) += 1,
        }
        if started.elapsed().as_secs() >= setting("FUZZ_SECONDS", 180) {
            break;
        }
    }
    println!("{name}: {} refused, {} taken", outcomes[0], outcomes[1]);
    assert!(panics.is_empty(), "panics, by sample: {panics:?}");
}

#[test]
fn particle_files() {
    let folder = tempfile::tempdir().unwrap();
    let gas = "dimensions = 3\nbox = { size = [9, 9, 9], periodic = true }\nspecies = [{ count = 3 }]\noutput.formats = ['gsd', 'xyz', 'dump']\ncollisions.tangential_restitution = 0";
    Scenario::parse(gas).unwrap().with_directory(folder.path()).run().unwrap();
    let written = |name| fs::read(folder.path().join(name)).unwrap();
    let mut gsd = written("trajectory.gsd");
    gsd.truncate(gsd.iter().rposition(|&byte| byte != 0).unwrap() + 64);
    let samples = [
        ("csv", b"A title\nspecies,x,y,z,vx,radius (m),mass\na,1.5,2.25,1,0.5,0.25,2\n\"b c\",4.75,3.5,2,-1,0.5,1.5\n".to_vec()),
        ("csv", b"X;Y;Z;Diameter\r\n1,5;2,25;1;1\r\n\r\n4,75;3,5;2;0,5\r\n".to_vec()),
        ("sph", b"2\n9 9 9\na 1.5 2.25 3 0.5\nb 4.75 3.5 1 0.5\n".to_vec()),
        ("xyz", written("trajectory.xyz")),
        ("xyz", b"2\nLattice=[[9,0,0],[0,9,0],[0,0,9]] a='b c' pbc={T F T}\n1.5 2 3 0.5\n4.5 6 7 0.25\n".to_vec()),
        ("dump", written("trajectory.dump")),
        ("data", b"\n1 atoms\n0 9 xlo xhi\n0 0 0 xy xz yz\nAtoms # sphere\n\n1 1 0.5 2 1 0 0\nVelocities\n1 1 2 3 4 5 6\n".to_vec()),
        ("gsd", gsd),
        ("xml", include_bytes!("fixtures/dynamo.xml").to_vec()),
    ];
    fuzz("particle files", &samples.clone().map(|(_, bytes)| bytes), |n, bytes| {
        let path = folder.path().join(format!("input.{}", samples[n].0));
        fs::write(&path, bytes).unwrap();
        let scenario =
            Scenario::parse(&format!("dimensions = 3\ninput.file = {path:?}\nstage = [{{ time = 0 }}]"))
                .unwrap();
        scenario.run().is_ok()
    });
}

/// The checksum is made to fit, or it would stop every change before the decoder.
#[test]
fn checkpoints() {
    let fixtures = ["particles", "domains"]
        .map(|name| Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/version-1").join(name));
    let samples =
        fixtures.clone().map(|fixture| fs::read(fixture.join("checkpoint.bin")).unwrap().split_off(24));
    fuzz("checkpoints", &samples, |n, state| {
        let folder = tempfile::tempdir().unwrap();
        for file in fs::read_dir(&fixtures[n]).unwrap().flatten() {
            fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
        }
        let header = [
            &b"CAROMCKP\x01\0\0\0"[..],
            &crc32fast::hash(state).to_le_bytes(),
            &(state.len() as u64).to_le_bytes(),
        ]
        .concat();
        fs::write(folder.path().join("checkpoint.bin"), [&header, state].concat()).unwrap();
        // A continuum whose clock was put back is sound, and may take any time to catch up.
        let go_on =
            |run: Run| if n == 0 { run.finish(|_, _| ControlFlow::Break(())).map(drop) } else { Ok(()) };
        Run::resume(&folder, Kinds::default()).and_then(go_on).is_ok()
    });
}
