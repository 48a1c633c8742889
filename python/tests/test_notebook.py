"""Carom in a real Jupyter kernel."""

import re
import sys
import threading
import xml.etree.ElementTree as ET

import carom
import pytest
from jupyter_client.manager import start_new_kernel
from playwright.sync_api import expect

GAS = "carom.Simulation(size=[30, 20], species=[{'count': 60}, {'count': 40}])"


@pytest.fixture(scope="module")
def kernel():
    manager, client = start_new_kernel(kernel_name="python3")

    def cell(code, interrupt_at=None):
        """Runs a cell, and returns its result by type, its text, and the name of its error."""
        output = {"text": ""}

        def note(message):
            content = message["content"]
            output.update(content.get("data", {}), text=output["text"] + content.get("text", ""))
            if "ename" in content:
                output["error"] = content["ename"]
            if interrupt_at and interrupt_at in output["text"] and not output.get("is_interrupted"):
                output["is_interrupted"] = True
                manager.interrupt_kernel()

        client.execute_interactive(code, output_hook=note, timeout=60, stop_on_error=False)
        return output

    assert cell("import sys, carom; print(sys.prefix)")["text"].strip() == sys.prefix
    yield cell
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def test_a_simulation_and_an_engine_show_as_pictures(kernel):
    discs = ET.fromstring(kernel(GAS)["image/svg+xml"]).findall(".//{*}circle")
    assert len(discs) == 100 and len({it.get("fill") for it in discs}) == 2
    # Each is a thirtieth of the box wide.
    assert float(discs[0].get("r")) == pytest.approx(560 / 60, abs=0.05)
    orbit = ET.fromstring(
        kernel("carom.Engine({'orbits': {'planet': [{'semi_major_axis': 1}]}})")["image/svg+xml"]
    )
    assert (len(orbit.findall(".//{*}circle")), len(orbit.findall(".//{*}polyline"))) == (2, 1)
    assert "image/svg+xml" in kernel("carom.Simulation(3)")


def test_a_run_shows_as_its_player_or_as_its_results(kernel, page, tmp_path):
    scene = {"dimensions": 2, "box": {"size": [20, 20]}, "species": [{"count": 50}], "stage": [{"time": 5}]}
    scene["measure"] = [{"kind": "histogram", "every": 1}]
    for folder in (None, str(tmp_path)):
        page.set_content(kernel(f"carom.run({scene}, out={folder!r})")["text/html"])
        frame = page.frame_locator("iframe")
        expect(frame.locator("#results .plot h2")).to_have_text("Distribution")
        expect(frame.locator("#play")).to_be_visible(visible=folder is not None)
    frame.locator("#play").click()
    expect(frame.locator("#clock")).not_to_have_text("t = 0")


def test_a_long_run_shows_progress_and_can_be_interrupted(kernel):
    assert kernel(f"gas = {GAS}; gas.advance(1)")["text"] == ""
    output = kernel("gas.advance(1e9)", interrupt_at="to go")
    assert output["error"] == "KeyboardInterrupt" and re.search(r"\d%", output["text"])
    assert kernel("gas.advance(1); print(gas.time > 2, round(gas.totals['energy']))")["text"] == "True 99\n"


def test_a_rule_that_reads_its_simulation_is_told_why_it_cannot():
    gas = carom.Simulation(size=[9, 9], particles=[{"position": [2, 2], "velocity": [1, 0]}])
    attempts = [
        lambda: gas.time,
        lambda: gas.particle(0),
        lambda: gas.set_gravity([0, 1]),
        lambda: gas.advance(1),
        gas.copy,
    ]

    def rule(*_):
        for attempt in attempts[1:]:
            with pytest.raises(RuntimeError, match="gate's rule"):
                attempt()
        attempts[0]()

    gas.add_gate([4, 0], [1, 0], rule)
    with pytest.raises(RuntimeError, match="in the middle of an advance"):
        gas.advance(5)


def test_so_is_another_thread():
    gas, errors = carom.Simulation(size=[9, 9], particles=[{"position": [2, 2], "velocity": [1, 0]}]), []

    def look():
        with pytest.raises(RuntimeError) as error:
            gas.copy()
        errors.append(error)

    def rule(*_):
        thread = threading.Thread(target=look)
        thread.start()
        thread.join()

    gas.add_gate([4, 0], [1, 0], rule)
    gas.advance(3)
    assert "another thread" in str(errors[0].value) and gas.count == 1


def test_a_player_refuses_more_frames_than_the_command_would_write():
    gas = carom.Simulation(size=[9, 9], particles=[{"position": [2, 2], "velocity": [1, 0]}])
    with pytest.raises(ValueError, match="`frames` is over 1e8"):
        carom.Player(gas, time=1, frames=10**12)
