"""The report and `carom view`, in headless Chromium."""

import http.client
import socket
import subprocess

import carom
import numpy as np
import pytest
from pages import TRAP, coloured, serving
from playwright.sync_api import expect

PISTON = {
    "dimensions": 2,
    "box": {"size": [40, 20]},
    "species": [{"name": TRAP, "count": 100}, {"name": "other", "count": 100}],
    "boundary": [{"kind": "wall", "face": "x+", "velocity": [-1, 0], "temperature": 1}],
    "stage": [{"name": TRAP, "time": 20}],
}


def test_the_report_plays_scrubs_colours_and_plots(page, tmp_path):
    carom.run(PISTON, out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("#status")).to_contain_text(TRAP)
    expect(page.locator(".plot h2")).to_contain_text(
        ["P-V", "Energy", "Work and heat", "Pressure", "Temperature", "Speeds", "Profile"]
    )
    before = np.ptp(np.nonzero(coloured(page)[1])[1])
    page.locator("#scrub").fill("120")
    expect(page.locator("#clock")).to_have_text("t = 20")
    assert np.ptp(np.nonzero(coloured(page)[1])[1]) / before == pytest.approx(0.5, abs=0.03)
    assert page.locator(".now").first.evaluate("it => it.style.left") == "100%"
    page.locator("#colour").select_option("species")
    expect(page.locator("#legend")).to_have_text(TRAP + "other")
    # Each species covers 100 π / 4 of the 40 units of width, squared.
    area = (np.abs(coloured(page)[0] - [0x56, 0xB4, 0xE9]).sum(axis=2) < 150).sum() / (before / 40) ** 2
    assert area == pytest.approx(25 * np.pi, rel=0.1)
    page.locator(".over").nth(1).click()
    expect(page.locator("#clock")).to_contain_text("t = 10")
    page.locator("#speed").select_option("4")
    page.locator("#play").click()
    expect(page.locator("#clock")).to_have_text("t = 20", timeout=20_000)


def test_a_hundred_thousand_spheres_fit_a_report_and_can_be_turned(page, tmp_path):
    scenario = {
        "dimensions": 3,
        "box": {"packing_fraction": 0.2},
        "species": [{"count": 100_000}],
        "stage": [{"time": 0.02}],
    }
    carom.run(scenario | {"output": {"every": 0.002, "formats": []}}, out=tmp_path)
    assert 5e6 < (tmp_path / "report.html").stat().st_size < 1.05e7
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("#status")).to_contain_text("of 11 frames")
    before, shown = coloured(page)
    page.mouse.move(300, 300), page.mouse.down(), page.mouse.move(380, 330), page.mouse.up()
    assert shown.mean() > 0.15 and (coloured(page)[0] != before).mean() > 0.15
    assert page.evaluate("stage.gl.getError()") == 0


def test_view_lists_runs_and_follows_one_that_is_going(page, command, tmp_path):
    carom.run(PISTON, out=tmp_path / "<b>done & dusted")
    (tmp_path / "s.toml").write_text(
        "dimensions = 2\nbox.size = [40, 40]\nspecies = [{ count = 400 }]\nstage = [{ time = 1e6 }]\noutput.every = 50"
    )
    with (
        serving(command, tmp_path) as address,
        subprocess.Popen([command, "run", "s.toml", "--out", "a/going"], cwd=tmp_path) as run,
    ):
        try:
            page.goto(address)
            expect(page.locator("li a")).to_have_text(["<b>done & dusted", "a/going"], timeout=20_000)
            page.get_by_text("a/going").click()
            expect(page.locator("#status")).to_contain_text("unfinished")
            expect(page.locator("#clock")).not_to_have_text(
                page.locator("#clock").inner_text(), timeout=20_000
            )
        finally:
            run.terminate()
        page.goto(address)
        page.get_by_text("dusted").click()
        expect(page.locator("body")).to_have_attribute("data-frames", "121")


def test_view_serves_nothing_outside_its_folder(command, tmp_path):
    for name in ("served/run", "private"):
        carom.run(PISTON, out=tmp_path / name)
    (tmp_path / "served/link").symlink_to(tmp_path / "private")
    (tmp_path / "served/fake").mkdir()
    (tmp_path / "served/fake/frames.bin").symlink_to(tmp_path / "private/frames.bin")
    with serving(command, tmp_path / "served") as address:

        def status(path, **headers):
            connection = http.client.HTTPConnection(address.split("/")[2])
            connection.request("GET", path, headers=headers)
            return connection.getresponse().status

        assert status("/frame?run=run&number=0") == 200
        for run in (
            "../private",
            "%2e%2e%2fprivate",
            "link",
            "fake",
            str(tmp_path / "private"),
            "run/../../private",
        ):
            assert status(f"/frame?run={run}&number=0") == 404
        assert {
            status(path)
            for path in ("/../private/summary.json", "/run/summary.json", "/frame?run=run&number=999")
        } == {404}
        assert status("/", Host="elsewhere.example") == 403


def test_orbits_are_drawn_and_their_elements_plotted(page, root, tmp_path):
    carom.run(root / "examples/scenarios/resonance.toml", {"stage.0.time": 100}, out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator(".plot h2")).to_contain_text(["Semi-major axes", "Eccentricities"])

    def ellipses():
        return (np.abs(coloured(page)[0] - [0x5F, 0x75, 0x90]).sum(axis=2) < 60).sum()

    drawn = ellipses()
    page.get_by_role("checkbox", name="Orbits").uncheck()
    # The edges of the axes and of the scale bar have that colour too.
    assert drawn > 1000 > 10 * ellipses()


def test_a_continuum_is_coloured_by_material_and_by_temperature(page, root, tmp_path):
    summary = carom.run(root / "examples/scenarios/melting.toml", set={"continuum.cell": 0.01}, out=tmp_path)
    assert summary["warnings"] == []
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("#legend")).to_have_text("waterice")
    expect(page.locator(".plot h2")).to_contain_text(
        ["Continuum's energy", "Heat", "Mean temperature", "Masses"]
    )
    page.locator("#scrub").fill("120")
    expect(page.locator("#clock")).to_have_text("t = 3 s")
    by_material = coloured(page)[0]
    page.locator("#colour").select_option("temperature")
    expect(page.locator("#legend")).to_contain_text("263")
    assert (coloured(page)[0] != by_material).any()


def test_bonds_are_drawn(page, tmp_path):
    beads = [{"position": [2, 5], "radius": 0.2}, {"position": [8, 5], "radius": 0.2}]
    scene = {"dimensions": 2, "box": {"size": [10, 10]}, "particle": beads, "stage": [{"time": 1}]}
    pictures = []
    for name, bonds in [("free", []), ("bound", [{"ids": [0, 1], "max": 7}])]:
        carom.run(scene | {"bond": bonds}, out=tmp_path / name)
        page.goto((tmp_path / name / "report.html").as_uri())
        pictures.append(coloured(page)[0])
    rows, columns = np.nonzero((pictures[0] != pictures[1]).any(axis=2))
    # Only the strip between the beads differs, which are 6 apart and 0.4 wide.
    assert np.ptp(columns) > 200 and np.ptp(rows) < 1.1 * np.ptp(columns) * 0.4 / 6


def test_forces_are_drawn_while_contacts_are_measured(page, tmp_path):
    scene = {
        "dimensions": 2,
        "gravity": [0, -1],
        "box": {"size": [4, 4]},
        "contacts": {"model": "linear", "stiffness": 1000},
        "particle": [{"position": [2, 0.5]}, {"position": [2, 1.5]}],
        "stage": [{"time": 0.1}],
    }
    carom.run(scene | {"measure": [{"kind": "contacts"}]}, out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    page.get_by_role("slider").first.press("End")
    pictures = [coloured(page)[0]]
    page.get_by_label("Width of the force chains").press("Home")
    pictures.append(coloured(page)[0])
    rows, columns = np.nonzero((pictures[0] != pictures[1]).any(axis=2))
    # They act along the column.
    assert np.ptp(rows) > 100 and np.ptp(columns) < np.ptp(rows) / 2


def test_view_shows_the_run_that_has_replaced_another(page, command, tmp_path):
    carom.run(PISTON, out=tmp_path)
    with serving(command, tmp_path) as address:
        page.goto(address)
        expect(page.locator("#status")).to_contain_text("200 in 2D")
        carom.run(PISTON, {"species.1.count": 50}, out=tmp_path, force=True)
        expect(page.locator("#status")).to_contain_text("150 in 2D")
        expect(page.locator("body")).to_have_attribute("data-frames", "121")


def test_view_lists_and_opens_a_sweep(page, command, tmp_path):
    carom.run(PISTON, out=tmp_path / "one")
    carom.sweep(PISTON, {"species.1.count": [20, 40]}, out=tmp_path / "many")
    with serving(command, tmp_path) as address:
        page.goto(address)
        page.get_by_role("link", name="many").click()
        expect(page.locator("#results option").first).to_have_text("species.1.count = 20")


@pytest.mark.parametrize("arguments", [["view", "."], ["play"]])
def test_a_server_outlives_rude_clients(command, tmp_path, arguments):
    carom.run(PISTON, out=tmp_path)
    with subprocess.Popen([command, *arguments], cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            host = server.stdout.readline().split()[1].split("/")[2]
            address = ("127.0.0.1", int(host.split(":")[1]))
            for length in ["", *(f"Content-Length: {it}\r\n" for it in (10**6, 10**15, 2**64 - 1, 10**30))]:
                for method in ("GET /", "POST /pause") * 5:
                    with socket.create_connection(address) as client:
                        client.sendall(f"{method} HTTP/1.1\r\nHost: {host}\r\n{length}\r\n".encode())
            silent = [socket.create_connection(address) for _ in range(20)]
            silent[0].sendall(b"GET / HTTP/1.1\r\nHo")
            connections = [http.client.HTTPConnection(host, timeout=60) for _ in range(12)]
            for connection in connections:
                connection.request("GET", "/")
            assert {it.getresponse().status for it in reversed(connections)} == {200}
            assert server.poll() is None
            for connection in silent + connections:
                connection.close()
        finally:
            server.terminate()
