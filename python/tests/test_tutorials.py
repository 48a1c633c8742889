"""Follows each tutorial: saves its files, runs its commands, and checks its plot against the theory in it."""

import os
import pathlib
import re
import runpy
import shlex
import subprocess
import urllib.request

import matplotlib.pyplot as plt
import numpy as np
import pytest

# With this set, the Rust tutorial builds its own project, which takes minutes. `scripts/test-long` sets it.
USES_CARGO = bool(os.environ.get("CAROM_TUTORIAL_CARGO"))


class Reader:
    def __init__(self, root, command):
        self.root, self.command, self.names = root, command, {}

    def follow(self, name):
        """Returns the points of each line of each of the plots that it ends in."""
        page = (self.root / f"docs/tutorials/{name}.md").read_text()
        for before, language, code in re.findall(r"(.*?)```([a-z]+)\S*\n(.*?)```", page, re.DOTALL):
            if language == "sh":
                for line in code.splitlines():
                    self.type(*shlex.split(line))
            else:
                self.save(re.findall(r"(?:Save this as|Save it as|Replace) `(.*?)`", before)[-1], code)
        assert pathlib.Path(f"{name}.png").stat().st_size > 10_000
        return [[np.asarray(line.get_xydata(), float).T for line in ax.lines] for ax in plt.gcf().axes]

    def save(self, name, code):
        if name.endswith(".rs"):
            assert (self.root / "examples/effusion.rs").read_text().endswith("\n\n" + code)
        pathlib.Path(name).parent.mkdir(exist_ok=True)
        pathlib.Path(name).write_text(code)

    def type(self, program, *arguments):
        if program == "cd":
            os.chdir(arguments[0])
        elif program == "python":
            self.names = runpy.run_path(arguments[0], run_name="__main__")
        elif arguments[0] == "play":
            with subprocess.Popen([self.command, *arguments], stdout=subprocess.PIPE, text=True) as server:
                try:
                    assert (
                        b'"isOpen":true' in urllib.request.urlopen(server.stdout.readline().split()[1]).read()
                    )
                finally:
                    server.terminate()
        elif program == "carom":
            self.run(self.command, *arguments)
        elif USES_CARGO:
            subprocess.run([program, *arguments], check=True)
        elif arguments[0] == "new":
            os.mkdir(arguments[1])
        elif arguments[0] == "run":
            # `cargo test` has built the same code as an example.
            target = pathlib.Path(os.environ.get("CARGO_TARGET_DIR", self.root / "target"))
            self.run(target / "debug/examples/effusion", *arguments[arguments.index("--") + 1 :])

    def run(self, *command):
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0 and "warning" not in done.stderr, done.stderr


@pytest.fixture
def reader(root, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "carom").symlink_to(root)
    # A tutorial draws into the current figure, which another test may have left open.
    plt.close("all")
    yield Reader(root, command)
    plt.close("all")


def test_a_gas_for_a_class(reader):
    (measured, excluded, ideal), *_ = reader.follow("gas")
    # The next virial coefficient, the walls and the piston's speed are each worth under 1 %.
    assert np.allclose(measured[1], excluded[1], rtol=0.02) and measured[1, -1] > 1.1 * ideal[1, -1]


def test_an_equation_of_state_with_transport(reader):
    (measured, theory), _ = reader.follow("fluid")
    # The formula is good to 0.3 %, and the box's size is worth 1/N = 0.4 %.
    assert np.allclose(measured[1], np.interp(measured[0], *theory), rtol=0.007)
    table, eta = reader.names["table"], reader.names["eta"]
    value, error, enskog = (table[f"{eta}.{key}"] for key in ("value", "error", "enskog"))
    # Enskog's theory is good to 5 % up to φ = 0.35, and 10 % low at 0.4.
    assert np.all(abs(value - enskog) < 4 * error + enskog * [0.05, 0.05, 0.05, 0.1]) and np.all(
        error < 0.1 * value
    )


def test_a_hopper(reader):
    (measured, line), *_ = reader.follow("hopper")
    # Some hundreds of grains pass, so a rate is known to about 5 %, and its power 2/3 to 3 %.
    assert np.allclose(measured[1], line[1], rtol=0.09)
    # With Beverloo's k above 0, it grows faster than the width.
    assert measured[1, -1] / measured[1, 0] > 14 / 8
    assert 0 < reader.names["k"] < 4


def test_a_planetary_system(reader):
    (measured, theory), *_ = reader.follow("planets")
    # The theory lacks terms in e², which are worth about 1 %.
    assert np.allclose(measured[1], theory[1], rtol=0.02)


def test_a_boundary_of_ones_own(reader):
    (light, light_theory, heavy, heavy_theory), *_ = reader.follow("boundary")
    for measured, theory in [(light, light_theory), (heavy, heavy_theory)]:
        assert np.abs(measured[1] - theory[1]).max() < 4 * np.sqrt(2000) / 2
    assert np.abs(light_theory[1] - heavy_theory[1]).max() > 200
