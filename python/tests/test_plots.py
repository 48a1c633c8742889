"""The plots of a page: what the pointer does in them, their files, and their looks on any screen."""

from xml.etree import ElementTree

import carom
import numpy as np
import pytest
from pages import TRAP, pixel, pixels_of, saved, saved_table, stage_pixels
from PIL import Image
from playwright.sync_api import expect

AXES = [round(1.3**it, 3) for it in range(20)]


@pytest.fixture(scope="module")
def planets(tmp_path_factory):
    """The address of a report of twenty planets, and their summary."""
    folder = tmp_path_factory.mktemp("planets")
    bodies = [
        {"semi_major_axis": it, "eccentricity": 0.002 * (n + 1), "mass": 0.01} for n, it in enumerate(AXES)
    ]
    summary = carom.run({"orbits": {"planet": bodies}, "stage": [{"time": 3}]}, out=folder)
    return (folder / "report.html").as_uri(), summary


def plot_of(page, title):
    return page.locator("#plots .plot", has_text=title)


def ticks(plot, axis):
    return [float(it) for it in plot.locator(f"text.{axis}").all_text_contents() if it]


def point(plot, x, y):
    """Where some values are on the page, going by the numbers on the axes."""
    place = []
    for axis, value, start, extent in [("x", x, "x", "width"), ("y", y, "y", "height")]:
        numbers = [it for it in plot.locator(f"text.{axis}").all() if it.text_content()][:2]
        middles = [it.bounding_box()[start] + it.bounding_box()[extent] / 2 for it in numbers]
        place.append(np.polyval(np.polyfit(ticks(plot, axis)[:2], middles, 1), value))
    return place


def test_the_pointer_reads_zooms_and_singles_out(page, planets):
    page.goto(planets[0])
    plot = plot_of(page, "Semi-major axes")
    page.mouse.move(*point(plot, 1.5, AXES[-1]))
    expect(plot.locator(".tip")).to_contain_text("a (AU): 146.19")
    expect(plot.locator(".tip b")).to_have_text("body 19")
    page.mouse.click(*point(plot, 1.5, AXES[-2]))
    expect(plot.get_by_role("button", pressed=True)).to_contain_text("body 18")
    expect(plot.locator("path.curve[opacity='1']")).to_have_count(1)
    plot.get_by_role("button", name="body 18").click()
    expect(plot.locator("path.curve[opacity='1']")).to_have_count(20)

    start, end = point(plot, 0.9, 105), point(plot, 2.1, 45)
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()
    assert 0.85 < min(ticks(plot, "x")) < max(ticks(plot, "x")) < 2.15
    assert 40 < min(ticks(plot, "y")) < max(ticks(plot, "y")) < 110
    page.mouse.dblclick(*start)
    assert min(ticks(plot, "y")) == 0


def test_twenty_planets_keep_their_own_colours(page, planets):
    page.goto(planets[0])
    inks = [
        plot_of(page, title)
        .locator("path.curve")
        .evaluate_all("(all) => all.map((it) => it.getAttribute('stroke'))")
        for title in ("Semi-major axes", "Eccentricities")
    ]
    colours = np.array([list(bytes.fromhex(it[1:])) for it in inks[0]])
    assert inks[0] == inks[1] and len(colours) == 20
    assert np.sort(np.linalg.norm(colours[:, None] - colours, axis=2))[:, 1].min() > 35
    page.locator("#scrub").press("End")
    page.get_by_role("checkbox", name="Orbits").uncheck()
    pixels, corner = stage_pixels(page), page.locator("#stage").bounding_box()
    for body, colour in zip(planets[1]["orbits"]["planets"][-5:], colours[-5:], strict=True):
        x, y = pixel(page, body["position"][:2])
        seen = pixels[round(y - corner["y"]), round(x - corner["x"])]
        assert (
            np.linalg.norm(colours - seen, axis=1).argmin()
            == np.linalg.norm(colours - colour, axis=1).argmin()
        )


def test_a_plot_is_saved_as_svg_and_png(page, tmp_path):
    walls = [{"kind": "wall", "face": face, "name": name} for face, name in [("x-", TRAP), ("x+", "right")]]
    gas = {"dimensions": 2, "box": {"size": [20, 20]}, "species": [{"count": 50}], "boundary": walls}
    carom.run(gas | {"stage": [{"time": 50}]}, out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    plot = plot_of(page, "Forces")
    drawing = ElementTree.parse(saved(page, plot.get_by_role("button", name="as SVG"))).getroot()
    assert {"Forces", "time", "force", f"{TRAP} x"} <= set(drawing.itertext())
    curves = drawing.findall(".//{*}path[@class='curve']")
    assert [it.get("d").count("L") + 1 for it in curves] == list(
        saved_table(page, plot).groupby("series", sort=False)["force"].count()
    )
    image = Image.open(saved(page, plot.get_by_role("button", name="as PNG")))
    assert image.width == 3 * int(drawing.get("width"))
    assert (np.ptp(np.asarray(image.convert("RGB")), axis=2) > 100).mean() > 0.005


@pytest.mark.parametrize(("ratio", "width"), [(1, 1400), (2, 1400), (3, 1400), (3, 390)])
def test_numbers_on_axes_can_be_read_on_any_screen(browser, planets, ratio, width):
    with browser.new_page(viewport={"width": width, "height": 800}, device_scale_factor=ratio) as page:
        page.goto(planets[0])
        number = plot_of(page, "Semi-major axes").locator("text.y").first
        ink = pixels_of(number).max(axis=2) < 150
        assert (np.ptp(np.nonzero(ink)[0]) + 1) / ratio >= 8.5
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate("byId('dots').width / byId('dots').clientWidth") == pytest.approx(
            ratio, abs=0.01
        )


def test_the_theme_follows_the_system_and_the_button(page, planets):
    page.emulate_media(color_scheme="dark")
    page.goto(planets[0])
    plot = plot_of(page, "Bodies")
    dark = pixels_of(plot)
    page.get_by_role("button", name="Light").click()
    light = pixels_of(plot)
    assert np.median(dark) < 50 < 200 < dark.max() and light.min() < 50 < 240 < np.median(light)
    # The button that was clicked does not keep the space bar.
    page.keyboard.press("Space")
    expect(page.locator("#play")).to_have_text("Pause")
    expect(page.locator("#theme")).to_have_text("Dark")
