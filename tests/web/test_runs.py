"""A real server: its address, its runs, and what happens when a run or the server is stopped."""

import json
import re
import shlex
import subprocess
import sys
import time
import tomllib

import psutil
import pytest
from helpers import ROOT
from served import SMALL_PLANT, ask, drop, final_state, serving, shown_command, state_of, wait_until

from omicp.cli import main

ENDLESS = 100_000_000  # replications


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("store")) as started:
        yield started


def study_process(server, run):
    wait_until(lambda: state_of(server.client, run) == "running")
    (process,) = psutil.Process(server.process.pid).children()
    return process


def test_it_listens_on_the_loopback_address_alone_under_a_long_token(server):
    listening = [own.laddr for own in psutil.Process(server.process.pid).net_connections() if own.status == "LISTEN"]
    assert [tuple(address) for address in listening] == [("127.0.0.1", server.port)]
    assert len(server.address.removeprefix(f"{server.origin}/?token=")) >= 32


def test_the_first_page_needs_none_of_the_slow_libraries():
    code = "import sys, omicp.cli, omicp.web.server; print({'numba', 'pandas', 'scipy'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_port_or_a_folder_that_is_in_use_is_an_error(server, tmp_path, capsys):
    assert main(["serve", "--no-browser", "--port", str(server.port), "--folder", str(tmp_path)]) == 2
    assert "another program is using it" in capsys.readouterr().err
    assert main(["serve", "--no-browser", "--port", "0", "--folder", str(server.folder)]) == 2
    assert "another `omicp serve` is using this folder" in capsys.readouterr().err


def test_runs_go_one_at_a_time_and_a_cancel_ends_only_its_own(server):
    client, plant = server.client, drop(server.client)
    first, second, third = (ask(client, plant, replications=ENDLESS) for _ in range(3))
    process = study_process(server, first)
    assert wait_until(lambda: client.get(f"{first}/status").json()["share"]) < 1
    assert "Waiting for an earlier run" in client.get(second).text

    assert "was cancelled" in client.post(f"{second}/cancel").text
    assert state_of(client, first) == "running" and process.is_running()
    client.post(f"{first}/cancel")
    assert study_process(server, third) != process and not process.is_running()
    client.post(f"{third}/remove")
    assert [state_of(client, run) for run in (first, second)] == ["cancelled", "cancelled"]
    assert client.get(third).status_code == 404


def test_a_killed_worker_says_why_and_the_run_can_be_repeated(server):
    run = ask(server.client, drop(server.client), "plan")
    study_process(server, run).kill()
    assert final_state(server.client, run) == "failed"
    assert "was killed" in server.client.get(run).text
    server.client.post(f"{run}/again")
    assert final_state(server.client, run) == "done"
    assert "Calendar for Excel" in server.client.get(run).text


def test_a_failed_run_shows_the_commands_error(server):
    no_parts = ask(server.client, drop(server.client), "stock")
    assert final_state(server.client, no_parts) == "failed"
    assert "nothing to stock" in server.client.get(no_parts).text


def test_each_tab_keeps_its_plant_and_runs_outlast_a_restart(tmp_path, capsys):
    with serving(tmp_path / "a store") as server:
        client = server.client
        first_tab = drop(client)
        second_tab = drop(client, SMALL_PLANT.replace("count = 2", "count = 3"))
        assert "Go to the newer version" in client.get(first_tab.url).text
        finished, cut_short = ask(client, first_tab), ask(client, second_tab, replications=ENDLESS)
        assert final_state(client, finished) == "done"
        assert "of lost output</text>" in client.get(first_tab.url).text
        assert "of lost output</text>" not in client.get(second_tab.url).text
        process, old_address = study_process(server, cut_short), server.address
    assert not process.is_running()

    with serving(tmp_path / "a store") as server:
        client = server.client
        assert server.address.partition("token")[2] != old_address.partition("token")[2]
        assert finished in client.get("/").text and cut_short in client.get("/history").text
        assert "was stopped before" in client.get(cut_short).text
        assert "Two pumps" in client.get(f"{finished}/report").text
        summary, command = client.get(f"{finished}/files/summary.csv").content, shown_command(client.get(finished))

    assert main([*shlex.split(command)[1:], "--out", str(tmp_path / "again"), "--json"]) == 0
    assert (tmp_path / "again" / "summary.csv").read_bytes() == summary
    assert len(json.loads(capsys.readouterr().out)["machines"]) == 2


def test_every_file_of_the_page_is_installed_with_the_package():
    data = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["package-data"]
    installed = {file for pattern in data["omicp.web"] for file in (ROOT / "web").glob(pattern)}
    assert installed == {file for file in (ROOT / "web").rglob("*.*") if file.suffix not in (".py", ".pyc")}


def test_a_log_stays_with_a_plant_that_is_dropped_again_and_its_reading_with_the_next_export(server):
    client, log = server.client, (ROOT / "experiments/data/pumping-station-log.csv").read_bytes()

    def drop_log(plant, content):
        return client.post("/logs", data={"plant": plant}, files={"file": ("log.csv", content)})

    first = drop(client).url.path.rpartition("/")[2]
    asking = drop_log(first, log)
    assert "before it can be fitted" in asking.text
    form = re.search(r'id="reading" method="post" action="(.*?)"', asking.text)[1]
    assert "What the log says" in client.post(form, data={"answer-1": '{"repair": {"": "minimal"}}'}).text

    second = drop(client, replaces=first).url.path.rpartition("/")[2]
    assert "What the log says" in client.get(f"/plants/{second}/log").text
    next_export = drop_log(second, log + log.splitlines()[-1].replace(b"WO-", b"X-"))
    reading = client.get(re.search(r'href="(/logs/.*?)"', next_export.text)[1])
    assert tomllib.loads(reading.text)["repair"] == {"": "minimal"}

    for plant in (first, second):
        client.post(f"/plants/{plant}/remove")
    assert list((server.folder / "logs").iterdir()) == []


@pytest.mark.parametrize("flags", [[], ["--no-browser"]])
def test_the_printed_address_is_opened_unless_told_not_to(flags, tmp_path, monkeypatch, capsys):
    opened = []
    monkeypatch.setattr("webbrowser.open", opened.append)
    monkeypatch.setattr("uvicorn.Server.run", lambda *_: time.sleep(0.1) if flags else wait_until(lambda: opened, 30))
    assert main(["serve", "--port", "0", "--folder", str(tmp_path), *flags]) == 0
    assert opened == ([] if flags else capsys.readouterr().out.split())
