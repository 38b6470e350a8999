"""What the page turns away: strangers, code, paths and files that are too large."""

import io
import json
import socket
import threading
from contextlib import closing
from http.client import HTTPConnection

import pytest
import uvicorn
from helpers import ROOT
from openpyxl import load_workbook
from served import SMALL_PLANT, client_of, drop

from omicp.sim.limits import MAX_FILE_BYTES, MAX_TABLE_BYTES
from omicp.web.app import create_app
from omicp.web.guard import Access
from omicp.web.store import Store
from omicp.web.uploads import PLANT_FILES, safe_name
from omicp.web.worker import Worker

MARKUP = "<img src=x onerror=alert(1)>"
MARKUP_LOG = f"hours,status,{MARKUP}\n" + "".join(f"{100 * n},{MARKUP},{MARKUP}\n" for n in range(1, 6))


class IdleWorker(Worker):
    def submit(self, run):
        pass


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The real application and HTTP server, with a worker that runs nothing."""
    store = Store(tmp_path_factory.mktemp("store"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        access = Access(listener.getsockname()[1], "the-token")
        server = uvicorn.Server(uvicorn.Config(create_app(store, IdleWorker(store), access), log_config=None))
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        yield store, access
        server.should_exit = True
        thread.join()


@pytest.fixture
def store(site):
    store, _ = site
    for shelf in (store.plants, store.logs, store.runs):
        for record in shelf.newest_first():
            shelf.remove(record)
    return store


@pytest.fixture
def access(site):
    return site[1]


@pytest.fixture
def stranger(access):
    with client_of(access.port) as client:
        yield client


@pytest.fixture
def client(stranger, access):
    assert stranger.get(access.address).status_code == 200
    return stranger


def status_without_a_body(access, path, headers):
    with closing(HTTPConnection("127.0.0.1", access.port, timeout=30)) as connection:
        connection.request("POST", f"{path}?token={access.token}", headers=headers)
        return connection.getresponse().status


@pytest.mark.parametrize("path", ["/", "/?token=", "/?token=wrong", "/?token=é", "/history", "/static/page.js", "/x"])
def test_a_request_without_the_token_is_refused(stranger, path):
    response = stranger.get(path)
    assert response.status_code == 403
    assert "set-cookie" not in response.headers


def test_a_wrong_cookie_is_refused_and_stores_nothing(stranger, store, access):
    stranger.cookies.set(access.cookie, "wrong")
    assert drop(stranger).status_code == 403
    assert store.plants.newest_first() == []


def test_the_token_gives_a_cookie_that_scripts_and_other_sites_cannot_use(stranger, access):
    cookie = stranger.get(access.address).headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=Strict" in cookie
    assert stranger.get("/history").status_code == 200


@pytest.mark.parametrize("host", ["example.com", "example.com:{}", "127.0.0.1.example.com:{}", "127.0.0.1:1", ""])
def test_a_foreign_host_is_refused_even_with_the_token(client, access, host):
    assert client.get(access.address, headers={"Host": host.format(access.port)}).status_code == 403


@pytest.mark.parametrize("origin", ["http://example.com", "http://127.0.0.1:1", "https://127.0.0.1:{}", "null"])
def test_a_foreign_origin_is_refused_even_with_the_cookie(client, store, access, origin):
    client.headers["Origin"] = origin.format(access.port)
    assert client.get("/").status_code == drop(client).status_code == 403
    assert store.plants.newest_first() == []
    client.headers["Origin"] = f"http://127.0.0.1:{access.port}"
    assert drop(client).status_code == 200


def test_a_page_on_another_port_of_this_machine_is_refused(client):
    assert client.get("/", headers={"Sec-Fetch-Site": "same-site"}).status_code == 403


def test_a_page_may_load_only_our_own_files(client):
    assert "default-src 'self'" in client.get("/").headers["content-security-policy"]


@pytest.mark.parametrize("name", ["mine.py", "manifest.json", "plant.toml.py", "plant", "results.pkl"])
def test_a_file_that_could_hold_code_is_refused(client, store, name):
    response = drop(client, "raise SystemExit", name)
    assert response.status_code == 400 and "cannot be a plant" in response.text
    assert store.plants.newest_first() == []


@pytest.mark.parametrize(
    "content",
    [
        json.dumps({"format": 1, "kind": "compare", "policies": ["a.py:A"], "policy_files": {"a.py": "1 / 0"}}),
        'kind = "compare"\npolicies = ["mine.py:Mine"]',
    ],
)
def test_a_manifest_or_a_study_under_a_plants_name_is_never_run(client, store, content):
    page = drop(client, content)
    assert "to mend" in page.text
    assert client.post(f"{page.url.path}/runs", data={"question": "budget"}).status_code == 400
    assert store.runs.newest_first() == []


@pytest.mark.parametrize("written", ['"{}"', '{{ file = "{}" }}'])
def test_a_path_inside_a_scenario_is_not_followed(client, store, tmp_path, written):
    table = tmp_path / "machines.csv"
    table.write_bytes((ROOT / "experiments/data/machines.csv").read_bytes())
    rest = (ROOT / "experiments/scenarios/power-plant.toml").read_text("utf-8").partition("[[machines]]")[0]
    page = drop(client, f"machines = {written.format(table.as_posix())}\n{rest}")
    assert "to mend" in page.text and "another file" in page.text
    good = drop(client)
    assert client.post(f"{page.url.path}/runs", data={"question": "budget"}).status_code == 400
    as_option = {"question": "whatif", "other": page.url.path.rpartition("/")[2]}
    assert client.post(f"{good.url.path}/runs", data=as_option).status_code == 400
    assert store.runs.newest_first() == []


@pytest.mark.parametrize(
    "fields",
    [
        {"question": "compare", "policy": "mine.py:Mine"},
        {"question": "compare", "policy": "--out=elsewhere"},
        {"question": "run"},
        {"question": "budget", "replications": "--out=elsewhere"},
        {"question": "budget", "replications": 10**9},
        {"question": "whatif", "other": "../../plant.toml"},
        {"question": "whatif", "key": "machines", "value": "other.csv"},
        {"question": "whatif", "key": "system.crew", "value": "2", "investment": "--out=elsewhere"},
        {"question": "whatif", "key": "system.crew", "value": "2", "name": "a\0b"},
    ],
)
def test_a_form_can_name_no_file_and_add_no_flag(client, store, fields):
    assert client.post(f"{drop(client).url.path}/runs", data=fields).status_code in (400, 404)
    assert store.runs.newest_first() == []


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("../../plant.toml", "plant.toml"),
        ("C:\\Users\\me\\Plant (2).XLSX", "Plant (2).xlsx"),
        ("--out=x.toml", "out_x.toml"),
        ("a.py:B.toml", "a_py_B.toml"),
        ("Kläranlage 水厂.xlsx", "Kläranlage 水厂.xlsx"),
        ("nul.toml", "_nul.toml"),
        ("x" * 999 + ".toml", "x" * 50 + ".toml"),
    ],
)
def test_a_files_name_is_neither_a_path_nor_a_flag(given, kept):
    assert safe_name(given, PLANT_FILES) == kept


@pytest.mark.parametrize("path", ["/plants/%2E%2E", "/runs/%2E%2E", "/static/%2E%2E/store.py", "/examples/peer.xlsx"])
def test_an_address_reaches_no_other_file(client, path):
    assert client.get(path).status_code == 404


@pytest.mark.parametrize(
    ("path", "size"), [("/plants", 2 * MAX_FILE_BYTES), ("/logs", 2 * MAX_TABLE_BYTES), ("/plants/a/runs", 2_000_000)]
)
def test_a_body_over_the_limit_is_refused_unread(access, path, size):
    assert status_without_a_body(access, path, {"Content-Length": str(size)}) == 413


def test_a_body_of_unstated_length_is_refused(access):
    assert status_without_a_body(access, "/plants", {"Transfer-Encoding": "chunked"}) == 411


def test_a_file_just_over_the_limit_is_refused(client, store):
    assert "larger than the limit of 50 MB" in drop(client, b" " * (MAX_FILE_BYTES + 1)).text
    assert store.plants.newest_first() == []


def test_a_plant_over_the_limit_of_machines_is_refused(client):
    assert "to mend" in drop(client, SMALL_PLANT.replace("count = 2", "count = 5001")).text


def test_names_stay_text_on_every_page(client):
    plant = drop(client, SMALL_PLANT.replace("Two pumps", MARKUP).replace("Pump", MARKUP), f"{MARKUP}.toml")
    run = client.post(f"{plant.url.path}/runs", data={"question": "budget"})
    error = drop(client, f'"{MARKUP}" = 1\n{SMALL_PLANT}')
    log = client.post("/logs", data={"plant": plant.url.path.rpartition("/")[2]}, files={"file": ("a.csv", MARKUP_LOG)})
    others = [client.get(path) for path in ("/", "/history", f"{plant.url.path}/whatif")]
    for page in (plant, run, error, log, drop(client, name=MARKUP), *others):
        assert "&lt;img src=x" in page.text and "<img src=x" not in page.text, page.url


def test_a_wrong_value_of_a_what_if_comes_back_in_its_form(client, store):
    fields = {"question": "whatif", "key": "machines.Pump.scale", "value": "very long"}
    page = client.post(f"{drop(client).url.path}/runs", data=fields)
    assert page.status_code == 400 and 'value="very long"' in page.text and 'role="alert"' in page.text
    assert store.runs.newest_first() == []


@pytest.mark.parametrize(("name", "content"), [("log.py", b"1 / 0"), ("log.csv", b""), ("log.xlsx", bytes(range(256)))])
def test_a_file_that_is_no_log_gets_its_reason(client, name, content):
    plant = drop(client).url.path.rpartition("/")[2]
    page = client.post("/logs", data={"plant": plant}, files={"file": (name, content)})
    assert page.status_code in (200, 400) and 'role="alert"' in page.text and "Accept" not in page.text


def test_the_errors_of_a_workbook_are_listed_together_with_sheet_and_cell(client):
    book, spoilt = load_workbook(io.BytesIO(client.get("/examples/treatment-works.xlsx").content)), io.BytesIO()
    cells = [cell for row in book["Equipment"].iter_rows() for cell in row if cell.value in (2.8, 1.8)]
    cells[0].value, cells[1].value = "steep", -2
    book.save(spoilt)
    page = drop(client, spoilt.getvalue(), "works.xlsx").text
    assert "2 errors to mend" in page and "Equipment" in page
    assert all(f"cell {cell.coordinate}" in page for cell in cells)
