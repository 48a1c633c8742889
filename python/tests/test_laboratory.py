"""`carom play`, in headless Chromium."""

import http.client
import http.server
import json
import re
import socket
import subprocess
import threading
import tomllib
from contextlib import ExitStack

import carom
import numpy as np
import pytest
from pages import TRAP, pixel, stage_pixels
from playwright.sync_api import expect

STATE = """() => {
    const { picture, ...rest } = lab.state ?? {};
    return picture && { ...rest, time: picture.time, count: picture.count, row: lab.rows.at(-1)?.readings };
}"""
ROOM = f"""
dimensions = 2
box.size = [80, 40]
species = [{{ name = "{TRAP}", count = 200, region = {{ min = [0, 0], max = [40, 40] }} }}]
boundary = [
    {{ name = "piston", kind = "wall", face = "x+" }},
    {{ name = "{TRAP}", kind = "wall", point = [40, 0], normal = [-1, 0] }},
]
"""


@pytest.fixture
def play(command, tmp_path):
    """Starts the laboratory outside the checkout, on a scenario's text or on none, and returns its address."""
    with ExitStack() as stack:

        def start(scenario=None):
            if scenario:
                (tmp_path / "scene.toml").write_text(scenario)
            arguments = [command, "play", *(["scene.toml"] if scenario else [])]
            server = stack.enter_context(
                subprocess.Popen(arguments, cwd=tmp_path, stdout=subprocess.PIPE, text=True)
            )
            stack.callback(server.terminate)
            return server.stdout.readline().split()[1]

        yield start


def test_the_results_so_far_open_in_a_tab_and_the_experiment_goes_on(play, page):
    page.goto(play(ROOM + '[[measure]]\nkind = "histogram"\nevery = 0.1'))
    before = until(page, lambda state: state["time"] > 1)
    with page.expect_popup() as opening:
        page.get_by_role("button", name="Results").click()
    headings = opening.value.locator("#results section > h2")
    expect(headings).to_have_text(["histogram", "Boundaries", "Averages and totals", "At the end"])
    expect(opening.value.locator("#results .plot h2").first).to_have_text("Distribution")
    opening.value.close()
    assert until(page, lambda state: state["time"] > before["time"] + 1)["revision"] == before["revision"]


def until(page, condition):
    """Waits for something to hold of the page's `state`, and returns that."""
    for _ in range(1200):
        state = page.evaluate(STATE)
        if state and condition(state):
            return state
        page.wait_for_timeout(50)
    raise AssertionError(state)


def drag(page, start, end):
    page.mouse.move(*pixel(page, start))
    page.mouse.down()
    page.mouse.move(*pixel(page, end), steps=8)
    page.mouse.up()


def value(state, control):
    return next(it["value"] for it in state["controls"] if it["id"] == control)


def pause(page):
    page.get_by_role("button", name="Pause").click()
    return until(page, lambda it: not it["isPlaying"])


def test_an_experiment_by_mouse_is_saved_and_replays(page, play, carom_cli, tmp_path):
    page.goto(play(ROOM))
    expect(page.locator(".plot h2")).to_have_text(
        ["Pressure", "Temperature", "P-V diagram", "Speeds", "Energy", "Work and heat"]
    )
    page.locator("#speed").select_option("8")
    page.get_by_role("checkbox", name=TRAP).click()
    opened = until(page, lambda it: it["readings"]["volume"] == 3200)
    # Only a gas that has spread to the piston is heated by it.
    until(page, lambda it: it["time"] > opened["time"] + 100)

    drag(page, [80, 20], [50, 20])
    state = until(
        page, lambda it: abs(value(it, "position.1") - 50) < 0.5 and it["controls"][1]["target"] is None
    )
    assert state["readings"]["energy"] > 1.3 * 200
    page.get_by_role("slider", name="Temperature: walls").click()
    expect(page.get_by_role("checkbox", name="Heat bath")).to_be_checked()
    page.get_by_role("slider", name="Gravity").click()
    page.get_by_role("slider", name="Restitution").press("ArrowLeft")
    page.get_by_label("where I click").check()
    page.get_by_label("How many particles").fill("7")
    page.mouse.click(*pixel(page, [25, 32]))
    until(
        page, lambda it: it["count"] == 207 and value(it, "restitution") == 0.99 and value(it, "gravity") > 0
    )
    until(page, lambda it: it["row"]["heat"] > 0 and it["row"]["dissipated"] > 0)
    until(page, lambda it: it["readings"]["collisions"] > 10_000)

    pause(page)
    with page.expect_download() as saving:
        page.get_by_role("button", name="Save", exact=True).click()
    assert saving.value.suggested_filename == "scene-experiment.toml"
    saving.value.save_as(tmp_path / "handed-in.toml")
    live = page.evaluate("async () => (await fetch('/state')).json()")
    replay = json.loads(carom_cli("run", "handed-in.toml", "--json"))
    assert (replay["time"], replay["count"]) == (live["picture"]["time"], 207)
    assert sum(it["collisions"] for it in replay["stages"]) == live["readings"]["collisions"]
    assert replay["energy"] == pytest.approx(live["readings"]["energy"], rel=1e-8)
    assert sorted(it.name for it in tmp_path.iterdir()) == ["handed-in.toml", "scene.toml"]
    assert tomllib.loads((tmp_path / "handed-in.toml").read_text())["stage"][1]["name"] == f"take away {TRAP}"


def test_the_keyboard_is_enough(page, play):
    page.goto(play())
    expect(page.get_by_role("button", name=re.compile("^piston"))).to_be_focused()
    page.keyboard.press("Enter")
    until(page, lambda it: it["time"] > 0)
    page.keyboard.press("Space")
    before = until(page, lambda it: not it["isPlaying"])
    page.keyboard.press("ArrowRight")
    step = before["rate"] / 20
    until(page, lambda it: it["time"] == pytest.approx(before["time"] + step))
    page.keyboard.press("ArrowUp")
    until(page, lambda it: it["rate"] == 2 * before["rate"] and not it["isPlaying"])
    page.keyboard.press("f")
    expect(page.locator("#followed")).to_have_value("0")

    reached = set()
    for _ in range(60):
        page.keyboard.press("Tab")
        reached.add(focused := page.evaluate("document.activeElement.id"))
        if focused == "position":
            page.keyboard.press("PageDown")
        if focused == "add":
            page.keyboard.press("Enter")
    assert {
        "play",
        "speed",
        "position",
        "temperature.walls",
        "gravity",
        "restitution",
        "add",
        "save",
    } <= reached
    until(page, lambda it: it["count"] > 1000 and it["controls"][1]["target"] is not None)


def test_a_followed_particle_leaves_a_trail(page, play):
    page.goto(
        play(
            "dimensions = 2\nbox = { size = [20, 10], periodic = true }\n"
            "particle = [{ position = [2, 5], velocity = [1, 0] }]"
        )
    )
    until(page, lambda it: it["time"] > 0)
    time = pause(page)["time"]
    page.mouse.click(*pixel(page, [(2 + time) % 20, 5]))
    expect(page.locator("#followed")).to_have_value("0")
    page.get_by_role("button", name="Play").click()
    scale = pixel(page, [1, 0])[0] - pixel(page, [0, 0])[0]

    def white():
        return (stage_pixels(page) > 252).all(axis=2)

    until(page, lambda _: white().sum(axis=1).max() > 7 * scale)
    pause(page)
    assert np.ptp(np.nonzero(white())[0]) < 2 * scale


def test_crushing_the_gas_gets_a_message_and_the_run_goes_on(page, play):
    page.goto(play("dimensions = 2\nbox.size = [30, 20]\nspecies = [{ count = 200 }]"))
    until(page, lambda it: it["time"] > 0)
    page.get_by_label("Speed of the piston").select_option("fast")
    drag(page, [30, 10], [1, 10])
    expect(page.get_by_role("alert")).to_contain_text("would crush the gas")
    time = until(page, lambda it: it["isPlaying"])["time"]
    until(page, lambda it: it["time"] > time)
    page.get_by_label("How many particles").fill("1000")
    page.get_by_role("button", name="Add").click()
    expect(page.get_by_role("alert")).to_contain_text("add")
    page.get_by_role("button", name="Restart").click()
    until(page, lambda it: it["readings"]["volume"] == 600 and it["count"] == 200)


def test_a_scene_that_is_too_heavy_says_so(page, play):
    page.goto(
        play(
            "dimensions = 3\nbox = { packing_fraction = 0.45, periodic = true }\nspecies = [{ count = 4000 }]"
        )
    )
    until(page, lambda it: it["time"] > 0)
    # That asks for 1e9 collisions a second.
    page.locator("#speed").select_option("4096")
    expect(page.locator("#slow")).to_contain_text("Too heavy for real time")
    pause(page)
    expect(page.locator("#slow")).to_be_hidden()


def test_the_gallery_opens_orbits_and_fits_a_projector(page, play, root):
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(play())
    expect(page.locator("#gallery div button")).to_have_count(
        len(list(root.glob("examples/scenarios/*.toml")))
    )
    page.get_by_role("button", name=re.compile("^resonance")).click()
    expect(page.locator(".plot h2")).to_contain_text(["Semi-major axes", "Eccentricities"])
    expect(page.locator("#pistons")).to_be_hidden()
    page.get_by_role("button", name="Examples").click()
    page.get_by_role("button", name=re.compile("^mixing")).click()
    expect(page.locator("#legend")).to_have_text("leftright")
    page.get_by_label("Large type").check()
    assert page.evaluate("parseFloat(getComputedStyle(byId('play')).fontSize)") >= 21
    assert page.evaluate(
        "document.documentElement.scrollWidth <= 1280 && document.documentElement.scrollHeight <= 720"
    )


def test_the_next_stage_can_be_started_early(page, play):
    stages = f'stage = [{{ time = 1e9 }}, {{ name = "open", time = 1e9, set."{TRAP}".active = false }}]'
    page.goto(play(ROOM + stages))
    expect(page.get_by_role("checkbox", name=TRAP)).to_be_checked()
    page.get_by_role("button", name="Next stage: open").click()
    expect(page.get_by_role("checkbox", name=TRAP)).not_to_be_checked()
    expect(page.locator("#next")).to_be_hidden()


def request(address, method, path, **headers):
    connection = http.client.HTTPConnection(address.split("/")[2])
    connection.request(method, path, headers={key.replace("_", "-"): it for key, it in headers.items()})
    response = connection.getresponse()
    return response.status, response.read().decode()


def test_it_answers_only_its_own_page(play, tmp_path):
    address = play(ROOM)
    own = address.rstrip("/")
    assert own.startswith("http://127.0.0.1:")
    # All of 127/8 reaches this machine, so a server that listened everywhere would answer there too.
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.2", int(own.split(":")[2])))
    for headers in [
        {"Host": "elsewhere.example"},
        {"Host": "localhost.elsewhere.example"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": own + "0"},
        {"Sec_Fetch_Site": "same-site"},
    ]:
        assert {request(address, *it, **headers)[0] for it in [("POST", "/pause"), ("GET", "/state")]} == {
            403
        }
    assert request(address, "GET", "/pause")[0] == request(address, "GET", "/scene.toml")[0] == 404
    for name in ("scene.toml", "scene", "../scene.toml", tmp_path / "scene.toml"):
        assert "there is no example" in request(address, "POST", f"/open?example={name}", Origin=own)[1]
    for query in (
        "speed?value=0",
        "speed?value=nan",
        "act",
        "act?control=gravity&value=1e999",
        "act?control=add&value=1&x=nan&y=1",
    ):
        assert json.loads(request(address, "POST", f"/{query}")[1])["message"]
    assert json.loads(request(address, "GET", "/state")[1])["isPlaying"]


def test_another_page_in_the_browser_cannot_reach_it(browser, play, tmp_path):
    address = play(ROOM)
    (tmp_path / "other.html").write_text(f"<iframe src='{address}'></iframe>")

    def handler(*arguments):
        return http.server.SimpleHTTPRequestHandler(*arguments, directory=tmp_path)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as other, browser.new_page() as page:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{other.server_port}/other.html")
        expect(page.frame_locator("iframe").locator("body")).to_have_text("forbidden")
        page.evaluate(
            "(address) => fetch(address + 'pause', { method: 'POST', mode: 'no-cors' }).catch(() => {})",
            address,
        )
        other.shutdown()
    assert json.loads(request(address, "GET", "/state")[1])["isPlaying"]


def test_a_saved_experiment_finds_its_particle_file_from_elsewhere(play, tmp_path):
    (tmp_path / "start.csv").write_text("x,y,vx,vy\n2,2,1,0\n6,2,0,1\n")
    address = play("dimensions = 2\nbox.size = [9, 9]\ninput.file = 'start.csv'\noutput.directory = 'mine'")
    (tmp_path / "downloads").mkdir()
    (tmp_path / "downloads/saved.toml").write_text(json.loads(request(address, "POST", "/save")[1])["text"])
    assert carom.run(tmp_path / "downloads/saved.toml")["count"] == 2
    assert not list(tmp_path.rglob("mine"))


def test_colours_stay_apart_for_the_colour_blind(page, play):
    page.goto(play())
    # Machado, Oliveira and Fernandes (2009), for a full lack of the red, the green or the blue cone.
    sights = [
        [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
        [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.011820, 0.042940, 0.968881]],
        [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.303900]],
    ]

    def least_distance(colours):
        linear = (np.array([list(bytes.fromhex(it[1:])) for it in colours]) / 255) ** 2.2
        seen = np.clip(np.einsum("sij,cj->sci", sights, linear), 0, 1) ** (1 / 2.2)
        distances = np.linalg.norm(seen[:, :, None] - seen[:, None], axis=3)
        return distances[:, ~np.eye(len(colours), dtype=bool)].min()

    confusable = least_distance(["#cf3545", "#5a7a3a"])
    for colours in page.evaluate(
        "[PALETTE.slice(0, 4), INK.slice(0, 5), RAMP.filter((_, n) => n % 2 === 0)]"
    ):
        assert least_distance(colours) > 0.17 > confusable


def headline(page):
    """The numbers at the top, by their labels."""
    entries = page.evaluate(
        "[...byId('headline').children].map((it) => [...it.children].map((it) => it.textContent))"
    )
    return dict(entries)


def test_the_state_and_the_measurements_are_shown_live(page, play):
    page.goto(play(ROOM + '[[measure]]\nkind = "profile"\nevery = 0.1\nbins = [4, 1]'))
    plot = page.locator(".plot", has=page.get_by_title("Density"))
    expect(plot).to_be_visible()
    assert plot.bounding_box()["y"] <= min(it.bounding_box()["y"] for it in page.locator(".plot").all())
    numbers = headline(page)
    assert (numbers["V"], numbers["energy"]) == ("1600", "199")
    # The walls leave a little of the energy in the motion of the whole gas.
    assert 0.95 < float(numbers["T"]) <= 1
    # For this gas Z is 1.23. The pressure of a fifth of a second scatters by a tenth of it.
    assert float(numbers["P"]) == pytest.approx(1.23 * 200 / 1600, rel=0.5)


def test_galperin_s_count_is_shown(page, play):
    page.goto(play())
    page.get_by_role("button", name=re.compile("^galperin")).click()
    until(page, lambda it: it["time"] > 0)
    page.locator("#speed").select_option("4096")
    expect(page.locator("#headline")).to_contain_text("314,15")


def test_grains_have_their_own_controls_and_units(page, play):
    page.goto(play())
    page.get_by_role("button", name=re.compile("^drum")).click()
    page.get_by_role("button", name="Next stage").click()
    page.get_by_role("slider", name="Speed of drum").click(position={"x": 10, "y": 8})
    expect(page.locator("label", has_text="Speed of drum")).to_contain_text(re.compile(r"-\d.* rad/s"))
    page.get_by_role("slider", name="Friction").press("Home")
    until(page, lambda it: value(it, "friction") == 0)
    expect(page.locator("#pistons")).to_be_hidden()
    expect(page.locator("#clock")).to_have_text(re.compile(r" s$"))
    expect(page.locator(".plot h2", has_text="Speeds")).to_have_count(0)


def test_a_partition_goes_back_with_one_click(page, play):
    page.goto(play(ROOM))
    page.locator("#speed").select_option("8")
    partition = page.get_by_role("checkbox", name=TRAP)
    partition.click()
    opened = until(page, lambda it: it["readings"]["volume"] == 3200)
    until(page, lambda it: it["time"] > opened["time"] + 50)
    partition.click()
    closed = until(page, lambda it: it["readings"]["volume"] == 1600)
    assert closed["count"] == 200 and closed["readings"]["energy"] == opened["readings"]["energy"]


def test_keys_work_after_a_click_on_a_control(page, play):
    page.goto(play(ROOM))
    is_playing = until(page, lambda it: it["time"] > 0)["isPlaying"]
    for control in ["#gravity", "#add", "#large", "#theme"]:
        page.locator(control).click()
        page.keyboard.press("Space")
        is_playing = until(page, lambda it, before=is_playing: it["isPlaying"] != before)["isPlaying"]
    assert until(page, lambda _: True)["count"] == 250
    expect(page.locator("#large")).to_be_checked()


def test_one_s_own_file_stays_in_the_gallery_and_is_read_again(page, play, tmp_path):
    page.goto(play(ROOM))
    until(page, lambda it: it["count"] == 200)
    (tmp_path / "scene.toml").write_text(ROOM.replace("200", "120"))
    page.get_by_role("button", name="Restart").click()
    until(page, lambda it: it["count"] == 120)
    (tmp_path / "scene.toml").write_text(ROOM + "colour = 3")
    page.get_by_role("button", name="Restart").click()
    expect(page.get_by_role("alert")).to_contain_text("colour")
    (tmp_path / "scene.toml").write_text(ROOM)
    for name, count in [("cradle", 5), ("scene", 200)]:
        page.get_by_role("button", name="Examples").click()
        page.get_by_role("button", name=re.compile(f"^{name}")).click()
        until(page, lambda it, count=count: it["count"] == count)
