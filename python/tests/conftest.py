import pathlib
import shutil
import subprocess
import sys

import matplotlib
import pytest

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def root():
    return pathlib.Path(__file__).parents[2]


@pytest.fixture(scope="session")
def command():
    """The `carom` command that was installed with the package."""
    return shutil.which("carom", path=pathlib.Path(sys.executable).parent)


@pytest.fixture
def carom_cli(command, tmp_path):
    def run(*arguments):
        return subprocess.run(
            [command, *map(str, arguments)], cwd=tmp_path, capture_output=True, text=True, check=True
        ).stdout

    return run
