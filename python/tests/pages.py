"""What the tests of reports and of the laboratory do with a page."""

import io
import re
import subprocess
from contextlib import contextmanager

import numpy as np
import pandas as pd
from PIL import Image

TRAP = "</script><img src=x onerror=alert(1)>"


def pixels_of(locator):
    return np.asarray(Image.open(io.BytesIO(locator.screenshot())).convert("RGB")).astype(int)


def stage_pixels(page):
    return pixels_of(page.locator("#stage"))


def coloured(page):
    """The stage's pixels, and which of them belong to particles."""
    pixels = stage_pixels(page)
    return pixels, np.ptp(pixels, axis=2) > 50


def pixel(page, place):
    """Where a point of the scene is on the page."""
    return page.evaluate(
        """(place) => {
            const { left, top } = stage.element.getBoundingClientRect();
            const [x, y] = stage.camera.view().project([...place, 0].slice(0, 3));
            return [left + x / devicePixelRatio, top + y / devicePixelRatio];
        }""",
        place,
    )


def section(page, name):
    return page.locator("#results section").filter(
        has=page.locator("> h2", has_text=re.compile(f"^{re.escape(name)}$".replace("/", r"\/")))
    )


def saved(page, button):
    """The path of the file that a click saves."""
    with page.expect_download() as saving:
        button.click()
    return saving.value.path()


def saved_table(page, plot):
    return pd.read_csv(saved(page, plot.get_by_role("button", name="as CSV")))


@contextmanager
def serving(command, folder):
    with subprocess.Popen([command, "view", folder], stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().split()[1]
        finally:
            server.terminate()
