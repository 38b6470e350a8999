"""Study files and manifests: what they mean, what is refused, and that they can be repeated."""

import json
import re
import shutil
import tomllib

import pandas as pd
import pytest
from helpers import ROOT, SCENARIOS, plant, snapshot

from omicp.analysis import Stress, advise, compare, rank, run, stress, sweep, tune
from omicp.analysis.execution import load_job
from omicp.sim import Decision, InputError, Policy, limits, load_scenario, load_snapshot

FORMAT_1 = ROOT / "tests" / "data" / "format-1"
POLICY = """
from pathlib import Path
from omicp.sim import Decision, Policy

Path(__file__).with_name("ran").touch()

class Mine(Policy):
    def decide(self, state):
        return Decision()
"""


@pytest.fixture
def study(tmp_path):
    def write(text):
        (tmp_path / "study.toml").write_text(text, "utf-8")
        return tmp_path / "study.toml"

    (tmp_path / "mine.py").write_text(POLICY)
    (tmp_path / "broken.toml").write_text("[system]\nrequired = 0")
    shutil.copy(SCENARIOS / "peer.toml", tmp_path)
    return write


def test_a_study_file_is_the_python_call_with_paths_taken_from_its_own_folder(study, tmp_path):
    file = study('kind = "Compare"\nscenario = "peer.toml"\npolicies = ["omicp"]\nreplications = 50\nout = "r/a"')
    assert run(file).policies == compare(SCENARIOS / "peer.toml", "omicp", replications=50).policies
    assert (tmp_path / "r" / "a" / "summary.csv").exists()


def test_settings_win_over_the_file_and_a_wrong_one_is_not_blamed_on_it(study):
    file = study('policies = ["omicp"]\nreplications = 50\nseed = 3')
    assert run(file, replications=20).policies == compare(None, "omicp", replications=20, seed=3).policies
    with pytest.raises(InputError, match=r"^replications: must be at least 2"):
        run(file, replications=1)
    with pytest.raises(TypeError, match="did you mean 'replications'"):
        run(file, replication=20)


def test_published_costs_are_written_beside_the_simulated_ones(study, tmp_path):
    header, *rows = (ROOT / "experiments" / "data" / "table7.csv").read_text().splitlines()
    (tmp_path / "paper.csv").write_text(f"{header}\n{rows[0]}\n")
    result = run(study('policies = ["omicp"]\nreplications = 50\npublished = "paper.csv"\nout = "out"'))
    total = pd.read_csv(tmp_path / "out" / "published.csv").set_index("cost").loc["total"]
    assert (total["published"], total["simulated"]) == pytest.approx((880_731, result.cheapest.total.mean))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("kind = compare", "put text in quotes"),
        ("format = 2", "upgrade omicp"),
        ('kind = "swep"', "'sweep'"),
        ("replication = 5", "did you mean 'replications'"),
        ("replications = 1", "at least 2"),
        ("seed = -1", "at least 0"),
        ("precision = 0.5", "write a per cent as"),
        ("jobs = 2", "pass --jobs"),
        ('out = ""', "out: "),
        ('policies = "omicp"', "put it in [ ]"),
        ("policies = []", "at least 1"),
        ("policies = [5]", "a policy is a name"),
        ('policies = ["omcip"]', "did you mean 'omicp'"),
        ('policies = ["gone.py:Mine"]', "gone.py: no such file"),
        ('policies = ["mine.py:Yours"]', "no subclass"),
        ('policies = ["mine.py:Mine"]\nengine = "compiled"', "needs the engine simpy"),
        ('policies = ["mdp(bands=500)"]', "mdp(bands=500)"),
        ('scenario = "gone.toml"', "gone.toml: no such file"),
        ('scenario = "broken.toml"', "broken.toml: system.required"),
        ('scenario = ["peer.toml"]', "several go in `scenarios`"),
        ("scenario = 5", "scenario: "),
        ('state = "gone.toml"', "gone.toml: no such file"),
        ("state = {time = 0, stock = 0, machines = []}", "'M1' is missing"),
        ('published = "gone.csv"', "gone.csv: no such file"),
        ("size = 2", 'kind = "stress"'),
        ('kind = "sweep"', "vary: missing"),
        ('kind = "sweep"\nvary.system.crew = [0]', "at system.crew = 0"),
        ('kind = "advise"', "state: missing"),
        ('kind = "rank"\nscenarios = ["peer.toml"]\nscenario = "peer.toml"', "neither"),
        ('kind = "stress"\nstresses = []', "at least 1"),
        ('kind = "stress"\nstresses = [{name = "x", set.system.crw = 1}]', "did you mean 'system.crew'"),
        ('stresses = [{name = "x", set.system.crew = 1}]', "a stress suite, not a study"),
        ((SCENARIOS / "peer.toml").read_text(), "a scenario, not a study"),
        ('policy_files = {"a.py" = "pass"}', "holds no code"),
    ],
    ids=lambda text: text[:30],
)
def test_an_error_in_a_study_file_names_the_file_once_on_each_line_and_the_cause(study, text, cause):
    file = study(text)
    with pytest.raises(InputError, match=re.escape(cause)) as error:
        run(file)
    for line in str(error.value).splitlines():
        assert line.startswith(f"{file}: ") and line.count(f"{file}: ") == 1


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (f"replications = {limits.MAX_REPLICATIONS + 1}", limits.MAX_REPLICATIONS),
        (f"policies = {['omicp'] * (limits.MAX_POLICIES + 1)}", limits.MAX_POLICIES),
        ('kind = "sweep"\nvary.spares.lead_time = "0:1e15:1"', limits.MAX_SWEEP_POINTS),
        ('kind = "sweep"\nvary.spares = {lead_time = "0:50:1", unit_cost = "0:50:1"}', limits.MAX_SWEEP_POINTS),
        ('kind = "sweep"\nvary.machines.count = [1001]', limits.MAX_MACHINES),
        (f'kind = "rank"\nscenarios = {["peer.toml"] * 1_001}', 1_000),
        ('kind = "stress"\n' + '[[stresses]]\nname = "x"\n' * 201, 200),
    ],
    ids=["replications", "policies", "range", "grid", "machines", "plants", "stresses"],
)
def test_past_a_stated_limit_comes_a_refusal_that_gives_it(study, text, limit):
    with pytest.raises(InputError, match=rf"\b({limit:,}|{limit})\b"):
        load_job(study(text), {})


def test_a_file_past_the_size_limit_is_refused(study):
    file = study("")
    with file.open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        run(file)


@pytest.mark.parametrize(
    "call",
    [
        lambda **settings: compare(plant(name="发电机"), ["omicp", "ipm+none"], precision="5%", **settings),
        lambda **settings: tune(plant(), "age+none", **settings),
        lambda **settings: sweep(plant(), "omicp", vary={"machines.scale": "1 week,0.1 years"}, **settings),
        lambda **settings: stress(plant(), "omicp", size=0.3, **settings),
        lambda **settings: stress(plant(), "omicp", stresses=[Stress(name="x", set={"system.crew": 2})], **settings),
        lambda **settings: rank([plant(), SCENARIOS / "peer.toml"], "omicp", **settings),
        lambda **settings: advise(plant(), snapshot({"age": 1 / 3}, time=7), "omicp", engine="simpy", **settings),
    ],
    ids=["compare", "tune", "sweep", "stress", "own stress", "rank", "advise"],
)
def test_a_manifest_repeats_its_run_to_the_byte(tmp_path, call):
    call(replications=200, seed=11, out=tmp_path / "first")
    run(tmp_path / "first" / "manifest.json", out=tmp_path / "second")
    first, second = ({f.name: f.read_bytes() for f in (tmp_path / name).iterdir()} for name in ("first", "second"))
    assert "summary.csv" in first
    assert first == second


def test_a_manifest_of_another_version_runs_with_a_warning(tmp_path, caplog):
    compare(plant(), "omicp", replications=2, out=tmp_path)
    file = tmp_path / "manifest.json"
    run(file)
    assert not caplog.text
    file.write_text(json.dumps(json.loads(file.read_text()) | {"versions": {"omicp": "0.0.1"}}))
    run(file)
    assert "is from omicp '0.0.1'" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [("{", "not valid JSON"), ("[]", "not the manifest"), ("{}", "not the manifest"), ('{"shape": 2}', "not the man")],
)
def test_json_that_is_no_manifest_is_refused(tmp_path, text, cause):
    (tmp_path / "other.json").write_text(text)
    with pytest.raises(InputError, match=rf"other\.json: .*{cause}"):
        load_job(tmp_path / "other.json", {})


def test_a_manifest_cannot_repeat_a_python_object_and_says_so(tmp_path):
    class Idle(Policy):
        def decide(self, state):
            return Decision()

    compare(plant(), Idle, replications=2, out=tmp_path)
    with pytest.raises(InputError, match="repeat it from Python"):
        run(tmp_path / "manifest.json")


def test_opening_a_study_or_its_manifest_runs_no_code(study, tmp_path):
    job = load_job(study('policies = ["mine.py:Mine"]\nreplications = 2\nout = "out"'), {})
    assert not (tmp_path / "ran").exists()
    job.run()
    assert (tmp_path / "ran").exists()
    load_job(tmp_path / "out" / "manifest.json", {})
    assert not (tmp_path / "out" / "ran").exists()


def test_a_policys_arguments_are_literals_and_never_evaluated(study):
    with pytest.raises(InputError, match="name=literal"):
        load_job(study('policies = ["mine.py:Mine(age=int(5))"]'), {})


def test_every_key_of_a_stored_scenario_keeps_its_value():
    stored = tomllib.loads((FORMAT_1 / "scenario.toml").read_text("utf-8"))
    stored["system"]["horizon"], stored["spares"]["lead_time"] = 8_760, 96
    opened = load_scenario(FORMAT_1 / "scenario.toml").model_dump()
    assert opened["name"] == "Every key"
    assert stored["machines"][0].items() <= opened["machines"][0].items()
    for section in ("system", "spares", "shocks"):
        assert stored[section].items() <= opened[section].items()


def test_a_stored_state_opens():
    state = load_snapshot(FORMAT_1 / "state.toml", load_scenario(FORMAT_1 / "scenario.toml"))
    assert (state.time, state.stock, state.orders[0].quantity, state.orders[0].due_in) == (2_000, 1, 2, 48)
    assert [(m.age, m.cycle, m.status, m.remaining) for m in state.machines] == [
        (1_900, 1, "running", None),
        (100, 2, "running", None),
        (1_500, 1, "repair", 12),
    ]


def test_a_stored_study_runs(tmp_path):
    table = run(shutil.copytree(FORMAT_1, tmp_path / "copy") / "study.toml", estimator="plain").table
    assert table["spares.lead_time"].tolist() == [48, 48, 96, 96]
    assert table["total"].tolist() == pytest.approx([31_293.084, 30_818.947, 31_149.031, 30_631.831])
    assert (tmp_path / "copy" / "results" / "summary.csv").exists()


def test_a_stored_stress_suite_and_a_stored_fit_open():
    files = {"stresses": FORMAT_1 / "stresses.toml", "fit": FORMAT_1 / "fit.json"}
    cases = stress(FORMAT_1 / "scenario.toml", "omicp", replications=2, **files).cases
    _, strike, uncertain = (case.comparison.scenario for case in cases)
    assert (strike.spares.outage_duration, [machine.scale for machine in strike.fleet]) == (720, [1_500, 3_000, 3_000])
    assert uncertain.fleet[0].shape_uncertainty == pytest.approx(0.1126399)


def test_a_stored_manifest_gives_the_numbers_that_it_gave():
    table = run(FORMAT_1 / "manifest.json", jobs=1).table
    assert table["total"].tolist() == pytest.approx([35_480.774, 38_727.313, 38_975.444, 42_259.255])
