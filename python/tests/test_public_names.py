"""The check of the public Rust names, on pages that rustdoc makes of small crates."""

import subprocess
import sys

import pytest

BALL = """
pub struct Ball<const D: usize> { pub radius: f64 }
impl<const D: usize> Ball<D> { pub fn grown(self, factor: f64) -> Self { Self { radius: self.radius * factor } } }
"""
USER = "pub fn weigh(ball: &Ball<3>) -> f64 { ball.radius }"


@pytest.fixture
def check(root, tmp_path):
    """Compares a crate with the release, which defines all at its top."""

    def names(source, version, *arguments):
        (tmp_path / "lib.rs").write_text(source)
        rustdoc = ["rustdoc", "--edition=2024", "--crate-name=carom", "lib.rs", "-o", version]
        subprocess.run(rustdoc, cwd=tmp_path, check=True)
        script = [sys.executable, root / "scripts/public_names.py", "rust", version, *arguments]
        return subprocess.run(script, cwd=tmp_path, capture_output=True, text=True)

    (tmp_path / "released.txt").write_text(names(BALL + USER, "old").stdout)
    return lambda source: names(source, "new", "--since", "released.txt")


@pytest.mark.parametrize(
    "source",
    [
        f"pub mod shapes {{ {BALL} }} pub use shapes::Ball; {USER}",
        f"pub mod shapes {{ {BALL.replace('Ball', 'Orb')} }} pub use shapes::Orb as Ball; {USER}",
        (BALL + USER).replace("Ball", "Orb") + "pub type Ball<const D: usize> = Orb<D>;",
        BALL.replace("-> Self", "-> Ball<D>") + USER,
    ],
)
def test_a_type_may_move_or_be_renamed(check, source):
    outcome = check(source)
    assert outcome.returncode == 0, outcome.stdout


@pytest.mark.parametrize(
    ("source", "lost"),
    [
        (f"pub mod shapes {{ {BALL} }} use shapes::Ball; {USER}", "grown"),
        (f"pub mod shapes {{ {BALL.replace('pub fn', 'fn')} }} pub use shapes::Ball; {USER}", "grown"),
        (BALL.replace("pub radius", "radius") + USER, "radius"),
        (BALL + USER.replace("<3>", "<2>"), "weigh"),
    ],
)
def test_a_break_is_found(check, source, lost):
    outcome = check(source)
    assert outcome.returncode == 1 and lost in outcome.stdout
