"""The page as a planner uses it, in Chromium. Its figures are those of the command that it shows."""

import base64
import json
import shlex
import shutil

import pytest
from helpers import ROOT
from playwright.sync_api import expect, sync_playwright
from served import SMALL_PLANT, serving

from omicp.analysis import Estimate
from omicp.cli import main
from omicp.presentation.wording.figures import supported
from omicp.sim import load_scenario

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
COMPILING = 600_000  # milliseconds that a run may take with nothing in the cache
DROP = """([name, content]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([Uint8Array.from(atob(content), (byte) => byte.charCodeAt(0))], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""

pytestmark = [
    pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed"),
    pytest.mark.filterwarnings("ignore:.*P-F interval"),
]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("store")) as started:
        yield started


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu", "--no-first-run", *OFFLINE])


@pytest.fixture
def page(server, browser):
    """Each test also checks that no request goes elsewhere, and that the console stays empty."""
    requested, complaints = [], []
    with browser.new_context() as context:
        context.on("request", lambda request: requested.append(request.url))
        context.on("console", lambda message: complaints.append(message.text))
        context.on("weberror", lambda error: complaints.append(error.error))
        context.set_default_timeout(60_000)
        expect.set_options(timeout=60_000)
        page = context.new_page()
        page.goto(server.address)
        yield page
    assert requested and all(url.startswith((f"{server.origin}/", "data:")) for url in requested)
    assert complaints == []


def drop(page, name, content):
    with page.expect_navigation():
        page.evaluate(DROP, [name, base64.b64encode(content).decode()])


def download(page, link, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=link, exact=True).click(timeout=COMPILING)
    started.value.save_as(file := folder / started.value.suggested_filename)
    return file


def repeat(page, capsys, *flags):
    """Run the command that the page shows, and return its JSON."""
    program, *words = shlex.split(page.locator("#repeat code").text_content())
    assert (program, main([*words, *flags, "--json"])) == ("omicp", 0)
    return json.loads(capsys.readouterr().out)


def fits_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    return page.evaluate("document.documentElement.scrollWidth") <= 390


def test_from_an_empty_page_to_a_downloaded_review_of_the_treatment_works(page, tmp_path, capsys):
    assert "token" not in page.url and fits_a_phone(page)
    workbook = download(page, "Download Treatment works", tmp_path)
    drop(page, workbook.name, workbook.read_bytes())
    expect(page.locator("svg:visible")).to_contain_text("Gas detection")
    expect(page.get_by_role("row", name="Generator")).to_contain_text("Generator test run every 13 weeks")
    assert fits_a_phone(page)

    page.get_by_text("Which tasks should change?").click()
    page.locator("#review").get_by_label("Effort").select_option("20")
    page.locator("#review").get_by_role("button", name="Find out").click()
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    answer = repeat(page, capsys, "--out", str(tmp_path / "again"))  # while the page runs it too
    reviewed = download(page, "Reviewed plant", tmp_path)
    page.get_by_text("other files").click()
    summary = download(page, "summary.csv", tmp_path)
    first_screen = page.frame_locator("iframe").locator("header").inner_text()
    assert "Gas detect" in first_screen
    assert fits_a_phone(page)

    assert answer["kind"] == "review"
    assert load_scenario(reviewed) == load_scenario(tmp_path / "again" / "reviewed.xlsx") != load_scenario(workbook)
    assert summary.read_bytes() == (tmp_path / "again" / "summary.csv").read_bytes()
    assert supported(Estimate(**answer["today_cost"])) in first_screen


def test_from_a_log_to_accepted_fits(page, tmp_path, capsys, monkeypatch):
    page.get_by_role("button", name="Open Pumping station").click()
    before = load_scenario(download(page, "Download", tmp_path))
    page.get_by_role("link", name="Work orders").click()
    page.wait_for_url("**/log")
    log = (ROOT / "experiments/data/pumping-station-log.csv").read_text("utf-8")
    page.wait_for_load_state()  # the script that sends the file
    page.get_by_label("Choose a log").set_input_files(
        {"name": "log.csv", "mimeType": "text/csv", "buffer": log.replace(",Breakdown,", ",Z7,").encode()}
    )
    expect(page.get_by_label("Role of Equipment").locator("option:checked")).to_contain_text("Machine")
    expect(page.locator("#fits")).to_have_count(0)

    page.get_by_label("Meaning of Z7").select_option(label="A failure")
    page.get_by_label("A repair made what had failed as good as new").check()
    page.get_by_role("button", name="Use this reading").click()
    page.get_by_role("button", name="Tick none").click()
    page.get_by_label("Seal Life").check()
    assert fits_a_phone(page)
    page.get_by_role("button", name="Accept the ticked changes").click()
    fitted = load_scenario(download(page, "Download it", tmp_path))

    monkeypatch.chdir(tmp_path)
    repeat(page, capsys)
    assert fitted == load_scenario(tmp_path / "fit" / "fit.xlsx")
    parts = [[own for machine in plant.fleet for own in machine.components or [machine]] for plant in (before, fitted)]
    assert {new.name for old, new in zip(*parts, strict=True) if old.scale != new.scale} == {"Seal"}


def test_errors_are_listed_and_a_what_if_is_asked_by_keyboard_alone(page):
    def press_enter_on(name):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.textContent").strip() == name:
                return page.keyboard.press("Enter")
        pytest.fail(f"Tab never reaches {name}")

    drop(page, "plant.toml", SMALL_PLANT.replace("2.5", "-1").replace("1500", "-1500").encode())
    expect(page.locator(".problems li")).to_have_count(2)
    drop(page, "plant.toml", SMALL_PLANT.encode())
    press_enter_on("What if I change this, or buy that?")
    with page.expect_navigation():
        press_enter_on("Describe the change")
    page.locator("select.thing").press("ArrowDown")
    expect(page.locator("output")).to_have_text("2")
    page.get_by_label("New value").press_sequentially("3")
    page.get_by_label("What it costs to buy").press_sequentially("900")
    page.get_by_label("Effort").press("End")
    assert fits_a_phone(page)
    press_enter_on("Find out")
    expect(page.locator("#repeat code")).to_contain_text(
        "--set machines.Pump.count=3 --investment 900 --replications 20"
    )
    expect(page.frame_locator("iframe").locator("header")).to_contain_text("900", timeout=COMPILING)
