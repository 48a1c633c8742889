"""The scene of a report: its colours, trails, solids and views, and the files that it saves."""

import subprocess

import carom
import numpy as np
import pytest
from pages import coloured, pixel, saved, stage_pixels
from PIL import Image
from playwright.sync_api import expect


def open_run(page, scenario, folder):
    summary = carom.run(scenario, out=folder)
    page.goto((folder / "report.html").as_uri())
    expect(page.locator("body")).to_have_attribute("data-frames", str(page.evaluate("frameCount()")))
    return summary


def changed(before, after):
    return np.abs(after - before).sum(axis=2) > 30


def test_particles_are_coloured_by_a_column(page, tmp_path):
    crystal = {"count": 168, "placement": "lattice", "region": {"min": [0, 0], "max": [12.8, 12.8]}}
    gas = {"count": 70, "region": {"min": [13, 0], "max": [26, 12.8]}}
    scene = {
        "dimensions": 2,
        "box": {"size": [26, 12.8]},
        "species": [crystal, gas],
        "stage": [{"time": 0.01}],
    }
    carom.run(scene | {"measure": [{"kind": "bond_order"}]}, out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("#colour option")).to_contain_text(["speed", "species", "psi6", "neighbours", "vx"])
    page.locator("#colour").select_option("psi6")
    left, right = np.array_split(np.abs(stage_pixels(page) - [0xFD, 0xE7, 0x25]).sum(axis=2) < 70, 2, axis=1)
    assert left.mean() > 0.15 and right.mean() < 0.01


def test_the_trail_of_a_brownian_disc_is_drawn(page, root, command, tmp_path):
    carom.run(root / "examples/scenarios/brownian.toml", {"stage.0.time": 1000}, out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("#trails")).to_have_value("one")
    white = [(stage_pixels(page) > 252).all(axis=2).sum()]
    for change in (
        lambda: page.locator("#scrub").press("End"),
        lambda: page.locator("#trails").select_option("none"),
    ):
        change()
        white.append((stage_pixels(page) > 252).all(axis=2).sum())
    assert white[1] > 2 * white[0] > 4 * white[2]
    # `carom view` has to fetch the frames that a jump to the end has skipped.
    with subprocess.Popen([command, "view", tmp_path], stdout=subprocess.PIPE, text=True) as server:
        try:
            page.goto(server.stdout.readline().split()[1])
            expect(page.locator("body")).to_have_attribute("data-frames", "63")
            page.locator("#scrub").press("End")
            for _ in range(100):
                if (served := (stage_pixels(page) > 252).all(axis=2).sum()) > 0.95 * white[1]:
                    break
                page.wait_for_timeout(100)
            assert served == pytest.approx(white[1], rel=0.05)
        finally:
            server.terminate()


def test_all_particles_can_have_trails(page, tmp_path):
    balls = [{"position": [2, y], "velocity": [1, 0], "radius": 0.2} for y in (2, 5, 8)]
    scene = {"dimensions": 2, "box": {"size": [20, 10]}, "particle": balls, "stage": [{"time": 10}]}
    carom.run(scene | {"output": {"every": 0.25}}, out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    page.locator("#scrub").press("End")
    expect(page.locator("#clock")).to_have_text("t = 10")
    before = stage_pixels(page)
    page.locator("#trails").select_option("all")
    drawn = np.abs(stage_pixels(page) - before).sum(axis=2) > 60
    rows, columns = np.nonzero(drawn)
    gaps = np.diff(np.unique(rows))
    # The trails are 3 apart, and twenty frames are worth a length of 5. A ball may hide 0.2 of that.
    assert (gaps > 1).sum() == 2 and 3 * np.ptp(columns) / (np.ptp(rows) / 2) == pytest.approx(4.9, abs=0.2)


@pytest.fixture
def chute(tmp_path):
    """Balls that fall along z on a slope, which is turning about the vertical."""
    (tmp_path / "slope.obj").write_text("v -4 -4 0\nv -4 4 0\nv 4 4 2\nv 4 -4 2\nf 1 2 3 4\n")
    slope = {"kind": "mesh", "name": "slope", "file": str(tmp_path / "slope.obj"), "friction": 0.3}
    return {
        "dimensions": 3,
        "gravity": [0, 0, -1],
        "species": [{"count": 8, "temperature": 0, "region": {"min": [-2, -2, 3], "max": [2, 2, 6]}}],
        "boundary": [slope | {"restitution": 0.7, "angular_velocity": [0, 0, 0.2]}],
        "contacts": {"model": "linear", "stiffness": 1e5},
        "measure": [{"kind": "wear", "boundary": "slope"}],
        "stage": [{"time": 4}],
    }


def test_a_mesh_is_a_solid_that_moves_and_shows_its_wear(page, chute, tmp_path):
    open_run(page, chute, tmp_path / "run")
    page.get_by_label("Particles").uncheck()
    pictures = {}
    for look in ("hidden", "see-through", "solid"):
        page.get_by_label("Solids").select_option(look)
        pictures[look] = stage_pixels(page)
    covered = changed(pictures["hidden"], pictures["solid"])
    lightness = [it[covered].mean() for it in pictures.values()]
    assert covered.mean() > 0.03 and lightness == sorted(lightness)
    page.locator("#scrub").press("End")
    assert changed(pictures["solid"], stage_pixels(page)).sum() > 0.1 * covered.sum()
    assert coloured(page)[1].mean() < 0.002
    page.get_by_role("checkbox", name="Wear").check()
    assert coloured(page)[1].mean() > 0.03
    expect(page.locator("#wear-legend")).to_contain_text("in the whole run")


def test_up_is_against_gravity_and_views_go_along_the_axes(page, chute, tmp_path):
    open_run(page, chute, tmp_path / "run")

    def steps():
        return np.array([pixel(page, list(it)) for it in np.eye(3)]) - pixel(page, [0, 0, 0])

    assert abs(steps()[2, 0]) < 1e-6 and steps()[2, 1] < -10
    for axis, name in enumerate("xyz"):
        page.get_by_role("button", name=name, exact=True).click()
        lengths = np.linalg.norm(steps(), axis=1)
        assert lengths[axis] < 1e-6 and np.ptp(np.delete(lengths, axis)) < 1e-6


def test_a_drum_is_seen_to_turn(page, tmp_path):
    drum = {
        "kind": "sphere",
        "center": [0, 0],
        "radius": 5,
        "inside": True,
        "angular_velocity": 0.1,
        "friction": 0.5,
    }
    open_run(
        page,
        {"dimensions": 2, "particle": [{"position": [0, 0]}], "boundary": [drum], "stage": [{"time": 2}]},
        tmp_path,
    )
    before = stage_pixels(page)
    page.locator("#scrub").press("End")
    assert changed(before, stage_pixels(page)).sum() > 100


BED = {
    "dimensions": 3,
    "gravity": [0, -1, 0],
    "box": {"size": [6, 10, 6]},
    "contacts": {"model": "linear", "stiffness": 5000},
    "collisions": {"restitution": 0.3, "friction": 0.5},
    "species": [{"count": 150, "temperature": 0}],
    "measure": [{"kind": "contacts"}],
    "stage": [{"time": 8}],
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_cut_and_force_chains_look_into_a_bed(page, tmp_path):
    open_run(page, BED, tmp_path)
    page.locator("#scrub").press("End")
    page.get_by_role("button", name="z", exact=True).click()
    whole = coloured(page)[1]
    page.get_by_label("Cut", exact=False).first.select_option("x")
    expect(page.locator("#cut-place")).to_have_text("3")
    half = coloured(page)[1]
    middle = whole.shape[1] // 2
    assert sorted([half[:, : middle - 40].sum(), half[:, middle + 40 :].sum()])[0] == 0
    assert 0.4 < half.sum() / whole.sum() < 0.7

    page.locator("#cut-axis").select_option("")
    page.get_by_label("Particles").uncheck()
    bare = stage_pixels(page)
    page.get_by_label("Force chains", exact=True).check()
    expect(page.locator("#chain-scale")).to_contain_text("the mean force")
    narrow = changed(bare, stage_pixels(page)).sum()
    page.get_by_label("Width of the force chains").press("End")
    assert changed(bare, stage_pixels(page)).sum() > 1.5 * narrow > 1000


CLOUD = {
    "dimensions": 2,
    "species": [{"count": 400, "temperature": 1e-4, "region": {"min": [0, 0], "max": [40, 40]}}],
}


def test_a_stray_does_not_shrink_the_view_and_zoom_goes_to_the_pointer(page, tmp_path):
    stray = {"position": [45, 20], "velocity": [1000, 0]}
    open_run(page, CLOUD | {"particle": [stray], "stage": [{"time": 5}]}, tmp_path)
    page.locator("#scrub").press("End")
    expect(page.locator("#status")).to_contain_text("1 far out of view")
    page.locator("#trails").select_option("none")
    pixels, is_particle = coloured(page)
    assert np.ptp(np.nonzero(is_particle)[0]) > 0.6 * len(pixels)
    page.locator("#colour").select_option("speed")
    expect(page.locator("#legend")).to_contain_text("≥")

    pointed, other = pixel(page, [5, 30]), pixel(page, [15, 30])
    page.mouse.move(*pointed)
    page.mouse.wheel(0, -500)
    page.wait_for_function("stage.camera.zoom > 1")
    # The pointer is at a whole pixel.
    assert pixel(page, [5, 30]) == pytest.approx(pointed, abs=2)
    assert pixel(page, [15, 30])[0] - pointed[0] == pytest.approx(np.e * (other[0] - pointed[0]), abs=2)


def test_the_scale_bar_is_true(page, tmp_path):
    beads = {"count": 30, "radius": 1e-3, "mass": 1e-5, "temperature": 1e-8}
    scene = {
        "units": "SI",
        "dimensions": 2,
        "box": {"size": [0.06, 0.06], "periodic": True},
        "species": [beads],
    }
    open_run(page, scene | {"stage": [{"time": 0.1}]}, tmp_path)
    assert page.evaluate("scaleBar(stage.camera.view(), player.picture.units).text") == "10 mm"
    strip = stage_pixels(page)[-13:-8, 200:-3]
    length = np.ptp(np.nonzero(strip.min(axis=2) > 120)[1])
    assert length == pytest.approx(pixel(page, [0.01, 0])[0] - pixel(page, [0, 0])[0], abs=3)


def test_the_scene_is_saved_as_an_image_and_as_a_film(page, tmp_path):
    open_run(page, CLOUD | {"box": {"size": [40, 40]}, "stage": [{"time": 100}]}, tmp_path)
    image = Image.open(saved(page, page.get_by_role("button", name="Save the scene as PNG")))
    shown = coloured(page)[1].sum()
    assert image.format == "PNG"
    assert (np.ptp(np.asarray(image.convert("RGB")), axis=2) > 50).sum() == pytest.approx(shown, rel=0.1)

    page.locator("#speed").select_option("4")
    film = saved(page, page.get_by_role("button", name="Film"))
    page.goto("about:blank")
    width, duration = page.evaluate(
        """async (bytes) => {
            const video = Object.assign(document.createElement("video"), { muted: true, playbackRate: 8 });
            video.src = URL.createObjectURL(new Blob([new Uint8Array(bytes)]));
            await video.play();
            await new Promise((resolve) => (video.onended = resolve));
            return [video.videoWidth, video.currentTime];
        }""",
        list(film.read_bytes()),
    )
    # At 4× the run plays for 2.5 seconds, or for longer on a busy machine.
    assert width == image.width and duration > 1
