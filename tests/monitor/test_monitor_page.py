"""The page, in headless Chromium."""

import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from client.command import events, write
from client.unbounded import unbounded_until
from harness import eventually
from monitoring import Monitor, finished, open_browser, submit

# The colours of the field's plot at points of the domain.
COLOURS_AT = """
const {canvas, scales: {x, y}, currentDevicePixelRatio: ratio} = Chart.getChart('field');
const copy = new OffscreenCanvas(canvas.width, canvas.height)
  .getContext('2d', {willReadFrequently: true});
copy.drawImage(canvas, 0, 0);
return arguments[0].map(([p, q]) =>
  [...copy.getImageData(ratio * x.getPixelForValue(p), ratio * y.getPixelForValue(q), 1, 1).data]);
"""


class Page:
    def __init__(self, browser, url):
        self.browser = browser
        browser.get_log("browser")
        browser.get(url)

    def __getitem__(self, name):
        return self.browser.find_element(By.ID, name)

    def shows(self, name, words):
        eventually(lambda: words in self[name].text, seconds=60)

    def slide(self, name, value):
        self.browser.execute_script(
            "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('input'))",
            self[name], value)

    def plotted(self, name, line=0):
        return self.browser.execute_script(
            "return Chart.getChart(arguments[0]).data.datasets[arguments[1]]?.data ?? []",
            name, line)

    def brightness(self, *points):
        colours = self.browser.execute_script(COLOURS_AT, points)
        assert all(colour[3] == 255 for colour in colours)
        return [sum(colour[:3]) for colour in colours]


@pytest.fixture(scope="module")
def browser():
    with open_browser() as driver:
        yield driver


@pytest.fixture
def server(start_server, tmp_path):
    return start_server("--data", tmp_path, "--threads", 1)


@pytest.fixture
def visit(browser, server):
    with Monitor("monitor", "--server", server.address) as monitor:
        yield lambda session: Page(browser, f"{monitor.url}#{session}")
        browser.get("about:blank")


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_it_plots_what_the_server_has(server, visit, dimension):
    session = submit(server, dimension, max_dofs=2000)
    last = finished(server, session).last_step
    page = visit(session)
    page.shows("field-note", f"step {last.step}, t = 0.1,")
    page.shows("rate", "observed rate")
    assert page.plotted("estimates")[-1] == {"x": last.dofs, "y": last.estimate}
    assert sum(entry["dofs"] for entry in page.plotted("lower-set")) == last.dofs
    value, error = map(float, page["probe-rows"].text.split("\n")[-1].split("±"))
    assert error == pytest.approx(last.probes[0].error, rel=0.1)
    assert value == pytest.approx(last.probes[0].value, abs=error / 10)

    page["show-mesh"].click()
    if dimension == 3:
        Select(page["cut-axis"]).select_by_visible_text("Cut y")
    page.slide("time", 0.5)
    page.shows("field-note", "t = 0.05,")
    if dimension == 1:
        curve = [point for point in page.plotted("field") if point["y"] is not None]
        values = server.stub.EvaluateSolution(name=session, times=[0.05],
                                              coordinates=[point["x"] for point in curve]).values
        assert [point["y"] for point in curve] == pytest.approx(values)
    else:
        cold, warm, hot = page.brightness((0.02, 0.4), (0.25, 0.4), (0.95, 0.4))
        assert cold < warm < hot
    if dimension == 3:
        Select(page["cut-axis"]).select_by_visible_text("Cut x")
        for share, like, unlike in ((0, cold, hot), (1, hot, cold)):
            page.slide("cut", share)
            for seen in page.brightness((0.1, 0.3), (0.9, 0.6)):
                assert abs(seen - like) < abs(seen - unlike)
    assert page.browser.get_log("browser") == []


def test_a_part_shows_its_surface_and_can_be_turned(server, visit):
    session = submit(server, 3, max_dofs=2000)
    finished(server, session)
    page = visit(session)
    page.shows("field-note", "t = 0.1,")
    page["show-mesh"].click()

    def turn(right, down):
        drag = ActionChains(page.browser, duration=0).click_and_hold(page["field"])
        drag.move_by_offset(right, down).release().perform()

    turn(97, -50)  # To look straight at the cold side.
    [cold] = page.brightness((0, 0))
    turn(-157, 0)
    left, middle, right = page.brightness((-0.45, 0), (-0.2, 0), (0.45, 0))
    assert cold < left < middle < right
    assert page.browser.execute_script(COLOURS_AT, [(0.55, 0)])[0][3] == 0
    turn(-157, 0)
    assert page.brightness((0, 0)) == pytest.approx([right], rel=0.05)
    assert page.browser.get_log("browser") == []


def test_a_sweep_is_a_table_and_a_history_has_its_bars(server, visit, tmp_path):
    rod = write(tmp_path / "rod.toml")
    rod.write_text(rod.read_text() + "[[probe]]\nat = [0.5]\ntime = 0.25\n[[probe]]\nat = [0.1]\n")
    results = events("solve", rod, "--sweep", "parameters.peak=1,2,2+1", "--probe-tolerance", 0.01,
                     "--server", server.address)
    page = visit(results[0]["session"])
    page.shows("sweep-note", "3 of 3")
    page.shows("figures", results[0]["method"])
    assert page["sweep-heading"].text.split()[:2] == ["parameters.peak", "middle"]
    rows = page["sweep-rows"].find_elements(By.TAG_NAME, "tr")
    for row, result in zip(rows, results, strict=True):
        setting, value, _, error = row.text.split()[:4]
        assert setting == str(result["set"]["parameters.peak"])
        assert float(value) == pytest.approx(result["probes"][0]["value"], abs=float(error) / 10)

    rows[2].find_element(By.TAG_NAME, "td").click()
    page.shows("title", "peak=2+1")
    probes = results[2]["probes"][:2]  # The third is on another curve.
    marks = [probe["value"] for probe in probes]
    eventually(lambda: [mark["y"] for mark in page.plotted("history", line=1)] == marks)
    assert [(end["x"], end["y"]) for end in page.plotted("history", line=2) if end["y"]] == [
        (probe["time"], probe["value"] + side * probe["error"])
        for probe in probes for side in (-1, 1)]
    [history] = server.stub.ReadProbeHistory(name=results[2]["session"])
    assert [point["y"] for point in page.plotted("history")] == pytest.approx([*history.values])
    assert page.browser.get_log("browser") == []


def test_it_cancels_refines_and_outlives_a_restart(server, visit):
    session = submit(server, steps=3)
    page = visit(session)
    page.shows("status", "steps done")
    server.kill()
    page.shows("offline", "Trying again")
    assert len(page.plotted("estimates")) == 3

    server.restart()
    eventually(lambda: not page["offline"].is_displayed())
    page["go"].click()
    page.shows("field-note", "step 6,")
    page.shows("status", "steps done")
    assert len(page.plotted("estimates")) == 6

    Select(page["goal"]).select_by_value("tolerance")
    page["amount"].clear()
    page["amount"].send_keys("1e-9", Keys.ENTER)
    page.shows("status", "running")
    eventually(lambda: len(page.plotted("estimates")) > 7)
    page["cancel"].click()
    page.shows("status", "cancelled")
    eventually(lambda: len(page.plotted("estimates")) == finished(server, session).last_step.step)


def test_an_infinite_bar_is_put_in_words_and_left_out_of_the_plot(server, browser):
    session = submit(server, 1, steps=4)
    finished(server, session)
    with unbounded_until(4, server) as address, Monitor("monitor", "--server", address) as monitor:
        page = Page(browser, f"{monitor.url}#{session}")
        page.shows("probe-rows", "(no bound yet)")
        page.shows("figures", "unknown")
        page["go"].click()
        page.shows("probe-rows", "±")
        eventually(lambda: len(page.plotted("probe")) == 7)
        assert len(page.plotted("probe", line=1)) == 3
        assert browser.get_log("browser") == []
        browser.get("about:blank")


def test_it_lists_sessions_and_keeps_their_names_text(server, visit):
    name = '<img src="x"> & <b>co</b>'
    first, _ = submit(server, 1, name, steps=1), submit(server, 1, "second", steps=1)
    page = visit("")
    page.shows("title", "second")
    page["sessions"].find_element(By.PARTIAL_LINK_TEXT, name).click()
    page.shows("title", name)
    page.shows("probe-rows", name)
    assert page.browser.find_elements(By.CSS_SELECTOR, "b, img[src=x]") == []

    server.stub.DeleteSession(name=first)
    eventually(lambda: not page["session"].is_displayed() and name not in page["sessions"].text)
