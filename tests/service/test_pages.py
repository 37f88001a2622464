"""The front page and the API page, in headless Chromium."""

import json
import os
import re
import shutil
import time
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.common import StaleElementReferenceException
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

import cwcluster
from support.bands import CONFIG, TOPLIST
from support.dask_cluster import wait_until
from support.service import ENDLESS, running_service

HOSTILE = "<img src=x onerror=document.title='run'> & band.txt.gz"

INNER_SCROLLING = """return [...document.querySelectorAll("body *:not(input, select)")]
    .filter((one) => /auto|scroll/.test(getComputedStyle(one).overflow))
    .map((one) => one.tagName)"""
OVERFLOW = """const { scrollWidth, scrollHeight } = document.documentElement;
    return [scrollWidth > innerWidth, scrollHeight > innerHeight + 1]"""

pytestmark = pytest.mark.skipif(
    not (shutil.which("chromium") and shutil.which("chromedriver")),
    reason="needs Debian's chromium and chromium-driver",
)


class Browser(webdriver.Chrome):
    def wait(self, condition):
        waiting = WebDriverWait(self, 180, 0.1, [StaleElementReferenceException])
        return waiting.until(lambda _: condition())

    def shown(self, selector, text=""):
        """The first visible match that holds `text`, once there is one."""

        def matches():
            found = self.find_elements(By.CSS_SELECTOR, selector)
            return next((one for one in found if one.is_displayed() and text in one.text), None)

        return self.wait(matches)

    def field(self, id):
        return self.find_element(By.ID, id)

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    def check_layout(self, name):
        """Set SCREENSHOTS to a folder to get the pictures."""
        for width, height in (390, 844), (1280, 900):
            self.resize(width, height)
            assert self.execute_script("return document.documentElement.scrollWidth") <= width
            if name != "api":
                self.wait(lambda: self.execute_script(INNER_SCROLLING) == [])
            for frame in self.find_elements(By.TAG_NAME, "iframe"):
                self.switch_to.frame(frame)
                self.wait(lambda: self.execute_script(OVERFLOW) == [False, False])
                assert self.execute_script(INNER_SCROLLING) == []
                self.switch_to.default_content()
            if folder := os.getenv("SCREENSHOTS"):
                time.sleep(1)  # A sandboxed frame is redrawn by another process.
                self.save_screenshot(Path(folder, f"{name}-{width}.png"))

    def check_self_contained(self, url):
        loaded = self.execute_script("return performance.getEntriesByType('resource')")
        assert {entry["name"][: len(url)] for entry in loaded} == {url}
        assert [entry for entry in self.get_log("browser") if entry["source"] != "network"] == []


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in "headless", "no-sandbox", "disable-dev-shm-usage", "no-proxy-server":
        options.add_argument(f"--{flag}")
    # As at a site that is offline.
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    with Browser(options, webdriver.ChromeService(shutil.which("chromedriver"))) as opened:
        yield opened


def sorted_by(browser, heading):
    """Choose a heading of the report's table, and give that column."""
    return browser.execute_script(
        """const heading = [...document.querySelectorAll("th")]
            .find((one) => one.textContent === arguments[0]);
        heading.firstChild.click();
        return [...document.querySelector("tbody").rows]
            .map((row) => Number(row.cells[heading.cellIndex].textContent));""",
        heading,
    )


def test_from_a_token_to_a_report_and_a_download(browser, tmp_path, command, local):
    token = command("token", "create", "alice", "--data-dir", tmp_path / "data")[1].strip()
    (tmp_path / HOSTILE).write_bytes(TOPLIST.read_bytes())
    (tmp_path / "bad.csv").write_text("freq,f1dot,alpha,delta,2F\n20,0,0,nan,11\n")
    saving = {"behavior": "allow", "downloadPath": str(tmp_path)}
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", saving)
    with running_service(tmp_path) as service:
        browser.get(service.url)
        browser.shown("#token").send_keys("wrong\n")
        browser.shown("#token-error", "unknown")
        browser.check_layout("token")
        browser.field("token").send_keys(f"{token}\n")

        browser.shown("#submit").click()
        browser.shown("#files-error", "Choose")
        browser.field("files").send_keys(str(tmp_path / "bad.csv"))
        browser.shown("#submit:enabled").click()
        browser.shown("#files-error", "bad.csv, line 2")
        browser.shown("#chosen button").click()
        browser.field("files").send_keys(str(tmp_path / HOSTILE))
        Select(browser.field("parameters.method")).select_by_visible_text("adcl")
        browser.shown("[for='parameters.dsky']", "required")
        browser.shown("#submit:enabled").click()
        browser.shown("[id='parameters.dsky-error']", "is required")
        browser.check_layout("errors")

        dsky = browser.field("parameters.dsky")
        dsky.send_keys("-1\t")
        browser.shown("[id='parameters.dsky-error']", "greater than 0")
        browser.field("files").send_keys(str(CONFIG))
        dsky.clear()
        browser.wait(lambda: dsky.get_property("value") == "0.0625")
        browser.shown("[for='parameters.containment_sky']", "from config")
        browser.check_layout("config")
        browser.shown("summary", "Main").click()
        browser.shown("#submit:enabled").click()

        browser.shown("#jobs li", f"{local.counts.clusters} clusters")
        browser.switch_to.frame(browser.shown("iframe"))
        browser.shown("body", HOSTILE)
        browser.shown(".panels svg")
        assert browser.execute_script("return origin") == "null"
        assert sorted_by(browser, "occupants") == sorted(c.occupants for c in local.clusters)
        assert sorted_by(browser, "occupants")[0] == max(c.occupants for c in local.clusters)
        browser.switch_to.default_content()
        browser.check_layout("report")

        browser.shown("#jobs button", "json").click()
        [saved] = wait_until(lambda: list(tmp_path.glob("*_band.clusters.json")))
        assert json.loads(saved.read_text())["labels"] == local.labels
        best = browser.shown("#jobs .best input")
        assert best.get_property("value") == "100"
        best.clear()
        best.send_keys("2")
        browser.shown("#jobs button", "weave").click()
        [saved] = wait_until(lambda: list(tmp_path.glob("*_band.weave-regions.txt")))
        assert set(re.findall(r"--output-file=weave-(\d+)", saved.read_text())) == {"0", "1"}

        service.submit(ENDLESS, headers={"Authorization": f"Bearer {token}"})
        browser.refresh()
        browser.wait(lambda: browser.shown("#jobs progress").get_property("value"))
        assert browser.shown("#jobs li:last-child .name").text == HOSTILE
        browser.check_layout("jobs")
        browser.shown("#jobs button", "Cancel").click()
        browser.shown("#jobs .state", "cancelled")
        assert (browser.title, browser.find_elements(By.TAG_NAME, "img")) == ("cwcluster", [])
        browser.check_self_contained(service.url)

        command("token", "revoke", "alice", "--data-dir", service.data_dir)
        browser.shown("#token-error", "revoked")


def test_a_toplist_with_its_lists_needs_nothing_typed(browser, service, tmp_path):
    segments = [[1126623617 + 216_000 * k, 1126623617 + 216_000 * (k + 1)] for k in range(12)]
    (tmp_path / "a.txt").write_text("".join(f"{start} {end}\n" for start, end in segments))
    (tmp_path / "b.csv").write_text(
        "Frequency,Type,Offset,First,Last,Left,Right\n20.14,0,0,1,1,0,0\n"
    )
    browser.get(service.url)
    browser.resize(390, 844)
    browser.shown("#drop")
    browser.field("files").send_keys(f"{tmp_path / 'a.txt'}\n{TOPLIST}\n{tmp_path / 'b.csv'}")
    browser.shown("#chosen", "b.csv")
    kinds = [
        one.get_property("value")
        for one in browser.find_elements(By.CSS_SELECTOR, "#chosen select")
    ]
    assert kinds == ["segments", "files", "known_lines"]
    blocker = service.submit(ENDLESS)
    runs = Select(browser.field("parameters.hardware_injections"))
    assert [one.text for one in runs.options] == ["none", "O1", "O2", "O3", "O4"]
    runs.select_by_visible_text("O1")
    browser.shown("summary", "Other").click()
    browser.field("parameters.max_clusters").send_keys("50")
    browser.shown("#submit").click()
    row = browser.shown("#jobs li:first-child", "seed_threshold = ")
    in_sight = "const { top } = arguments[0].getBoundingClientRect(); return top > -1 && top < 800"
    assert browser.execute_script(in_sight, row)
    assert "segments from a.txt (12)" in row.text
    # Nothing of this search is left to spoil the next.
    assert browser.find_elements(By.CSS_SELECTOR, "#chosen li") == []
    assert browser.field("parameters.max_clusters").get_property("value") == ""
    id = row.get_attribute("id").removeprefix("job-")
    browser.check_layout("derived")
    service.http.delete(f"/v1/jobs/{blocker}")
    browser.shown("iframe")
    browser.check_layout("density")
    used = service.result(id)["parameters"]
    assert (used["method"], used["segments"], len(used["known_lines"])) == ("density", segments, 1)
    assert used["hardware_injections"] == ["O1"]


def test_on_a_phone_the_report_is_short_and_a_link_opens_its_cluster(browser, local, tmp_path):
    cwcluster.write_report(local, TOPLIST, tmp_path / "report.html")
    browser.resize(390, 844)
    browser.get((tmp_path / "report.html").as_uri())
    assert browser.execute_script("return document.documentElement.scrollHeight") < 5 * 844
    panel = browser.find_element(By.CSS_SELECTOR, "#cluster-1 svg")
    assert not panel.is_displayed()
    browser.shown("td a", "1").click()
    assert panel.is_displayed()


def test_dropping_a_file_choosing_a_preset_and_paging(browser, service):
    earlier = [service.submit() for _ in range(8)]
    browser.get(service.url)
    browser.execute_script(
        """const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([arguments[1]], "dropped.csv"));
        arguments[0].dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));""",
        browser.shown("#drop"),
        "freq,f1dot,alpha,delta,statistic\n20,0,0,0,13\n",
    )
    Select(browser.field("parameters.preset")).select_by_visible_text("o1-high-significance")
    browser.shown("#submit").click()
    assert "dropped.csv" in browser.shown("#jobs li:first-child", "1 row · 1 cluster").text
    browser.shown("iframe")
    browser.shown("#older").click()
    browser.shown(f"#job-{earlier[0]} button", "Remove").click()
    browser.switch_to.alert.accept()
    wait_until(lambda: service.http.get(f"/v1/jobs/{earlier[0]}").status_code == 404)


def test_the_api_page_runs_the_example(browser, service):
    browser.get(f"{service.url}/docs")
    browser.shown("#cluster summary", "POST /v1/cluster").click()
    browser.shown("#cluster button").click()
    answer = browser.shown("#cluster pre", "labels").get_property("textContent")
    assert json.loads(answer)["labels"] == [0, 0, 0, -1, -1]
    browser.check_layout("api")
    browser.check_self_contained(service.url)
