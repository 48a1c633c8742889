import os
import pathlib
import shutil
import subprocess
import sys

import matplotlib
import matplotlib.pyplot as plt
import pytest
from playwright.sync_api import expect, sync_playwright

matplotlib.use("Agg")
# A page is awaited by its state. The limit only ends a hang, so a busy machine must not reach it.
expect.set_options(timeout=60_000)


@pytest.fixture(autouse=True)
def no_open_figures():
    yield
    plt.close("all")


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


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--enable-unsafe-swiftshader"])


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(viewport={"width": 1400, "height": 800}), []
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on(
        "request",
        lambda it: (
            it.url.startswith(("file:", "data:", "blob:", "http://127.0.0.1:")) or faults.append(it.url)
        ),
    )
    yield page
    page.close()
    assert not faults
