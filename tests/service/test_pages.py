"""The front page and the API page, in headless Chromium."""

import json
import os
import shutil
import time
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.common import StaleElementReferenceException
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

from support.bands import CONFIG, TOPLIST
from support.dask_cluster import wait_until
from support.service import ENDLESS, running_service

HOSTILE = "<img src=x onerror=document.title='run'> & band.txt.gz"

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

    def check_layout(self, name):
        """Set SCREENSHOTS to a folder to get the pictures."""
        for width, height in (390, 844), (1280, 900):
            size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
            self.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
            assert self.execute_script("return document.documentElement.scrollWidth") <= width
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
        browser.shown("#submit:enabled").click()
        browser.shown("[id='parameters.dsky-error']", "is required")
        browser.check_layout("errors")

        browser.field("files").send_keys(str(CONFIG))
        browser.field("parameters.dsky").send_keys("-1")
        browser.shown("#submit:enabled").click()
        browser.shown("[id='parameters.dsky-error']", "greater than 0")
        browser.field("parameters.dsky").clear()
        browser.shown("summary", "Grid").click()
        browser.shown("#submit:enabled").click()

        browser.shown("#jobs li", f"{local.counts.clusters} clusters")
        browser.switch_to.frame(browser.shown("iframe"))
        browser.shown("body", HOSTILE)
        browser.wait(lambda: browser.execute_script("return document.images[0]?.naturalWidth"))
        assert browser.execute_script("return origin") == "null"
        assert sorted_by(browser, "occupants") == sorted(c.occupants for c in local.clusters)
        assert sorted_by(browser, "occupants")[0] == max(c.occupants for c in local.clusters)
        browser.switch_to.default_content()
        browser.check_layout("report")

        browser.shown("#jobs button", "json").click()
        [saved] = wait_until(lambda: list(tmp_path.glob("cwcluster-*.json")))
        assert json.loads(saved.read_text())["labels"] == local.labels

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
