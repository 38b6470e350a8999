"""What a user meets first: starters, examples, refusals of a whole plant's files, and warnings."""

import json
import tomllib
from pathlib import Path

import pytest
from helpers import ROOT, SCENARIOS

from omicp.analysis import compare
from omicp.cli import main
from omicp.sim import limits, load_scenario
from omicp.sim.files.toml_writing import toml_text
from omicp.sim.scenario.examples import example_files

STATION = (SCENARIOS / "pumping-station.toml").read_text("utf-8")
QUICK = ["--replications", "10", "--jobs", "1"]
STATE = """time = 2027-03-01
parts = [{ name = "Seal kit", stock = 1 }, { name = "Bearing set", stock = 0 }, { name = "Motor", stock = 1 }]
orders = [{ part = "Bearing set", quantity = 1, due_in = 2027-03-15 }]
machines = [
    { name = "Generator 1", age = 100 },
    { name = "Generator 2", age = 200 },
    { name = "Pump 1", components = [PUMP] },
    { name = "Pump 2", components = [PUMP] },
    { name = "Pump 3", components = [PUMP] },
]
""".replace("PUMP", '{ name = "Seal", age = 10 }, { name = "Bearing", age = 20 }, { name = "Motor", age = 30 }')


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def answer(capsys):
    def run(*arguments):
        assert main([*arguments, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.fixture
def refusal(capsys):
    def run(*arguments):
        assert main(arguments) == 2
        return capsys.readouterr().err

    return run


def test_the_workbook_gives_the_results_of_its_toml_in_a_command_and_in_a_study_file(answer):
    assert main(["init", "plant.xlsx", "--example", "pumping-station"]) == 0
    assert main(["init", "--example", "pumping-station"]) == 0
    Path("study.toml").write_text('scenario = "plant.xlsx"\npolicies = ["current"]')
    from_toml = answer("compare", "pumping-station.toml", "--policy", "current", *QUICK)
    assert from_toml["warnings"] == []
    assert answer("compare", "plant.xlsx", "--policy", "current", *QUICK) == from_toml
    assert answer("run", "study.toml", *QUICK) == from_toml


@pytest.mark.parametrize("file", example_files(), ids=lambda file: file.name)
def test_each_example_is_copied_and_is_listed_for_the_wheel(file):
    assert main(["init", "--example", file.name]) == 0
    assert Path(file.name).read_bytes() == file.read_bytes()
    shipped = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-data"]["omicp"]
    assert any(file in ROOT.glob(pattern) for pattern in shipped)


def test_any_example_scenario_can_be_had_as_a_workbook():
    assert main(["init", "--example", "power-plant.xlsx"]) == main(["init", "a.xlsx", "--example", "Power plant"]) == 0
    assert load_scenario("power-plant.xlsx") == load_scenario("a.xlsx") == load_scenario()


def test_init_refuses_what_it_cannot_write_and_overwrites_nothing(refusal):
    Path("plant.xlsx").write_text("mine")
    assert "plant.xlsx: exists already" in refusal("init", "plant.xlsx")
    assert "choose from bottling-line" in refusal("init", "--example", "../README.md")
    assert "end the name with .toml or .xlsx" in refusal("init", "plant.ods")
    assert "end the name with .csv" in refusal("init", "log.xlsx", "--example", "failures")
    assert {file.name: file.read_text() for file in Path().iterdir()} == {"plant.xlsx": "mine"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '[[groups]]\nname = "Power"',
            'group = "Power"\n[[groups]]\nname = "Power"\ngroup = "Pumping"',
            "groups[1] (Pumping).group: the groups form a cycle, 'Pumping' in 'Power' in 'Pumping'",
        ),
        ('group = "Power"', 'group = "Pumping"', "groups[2] (Power): the group is empty"),
        ('group = "Power"', 'group = "power"', "(Generator).group: there is no group 'power'; did you mean 'Power'?"),
        ('part = "Seal kit"', 'part = "Seal"', "(Seal).part: there is no part 'Seal'; did you mean 'Seal kit'?"),
        ('part = "Seal kit"', "", "machines[1] (Pump).components[1] (Seal).part: missing; name one of the parts"),
        ('crew = "Fitters"', 'crew = "Fitter"', "(Pump).crew: there is no crew 'Fitter'; did you mean 'Fitters'?"),
        ("08:00-16:00", "08:00-08:00", "crews[1] (Fitters).hours: '08:00-08:00' never opens"),
        ("Mon-Fri 08:00-16:00", "Mon-Fri", "crews[1] (Fitters).hours: 'Mon-Fri' gives no times"),
        ('"Mon-Fri 08:00-16:00"', '""', "crews[1] (Fitters).hours: it is empty, so the crew never works"),
        ("count = 3", "count = 3\nshape = 2", "(Pump).shape: this machine has components, so the key belongs in each"),
        ("pm_age = 6000", "dispatch_cost = 1", "(Seal).dispatch_cost: this key belongs in the section 'machines'"),
        ("pm_age = 6000", "lead_time = 1", "(Seal).lead_time: this key belongs in the section 'spares' or 'parts'"),
        ("pm_age = 6000", "pm_aeg = 1", "(Seal).pm_aeg: unknown key; did you mean 'pm_age'?"),
        (
            "downtime_cost = 900",
            "downtime_cost = 9\npenalty = 1",
            "system.penalty: this key belongs in the section 'con",
        ),
        ("downtime_cost = 900", 'downtime_cost = 9\ncurrency = "EUR"', "system.currency: this key belongs at the top"),
        (
            "downtime_cost = 900",
            'downtime_cost = 9\nhours = "daily 8-16"',
            "system.hours: the plant has no crew of its",
        ),
        ("size = 1", "crew = 1", "crews[1] (Fitters).crew: unknown key; did you mean 'size'?"),
        ("[[machines.components]]", "[[components]]", "components: this key belongs in the section 'machines'"),
        ('period = "365 days"', 'period = "1 d"', "contract.period: the horizon holds more than the limit of 1,000"),
        ("availability = 0.995", "availability = 99.5%", 'put a value with its unit in quotes, as in "8%"'),
    ],
)
def test_a_mistake_in_a_whole_plant_exits_2_with_file_place_and_cause(refusal, old, new, message):
    assert old in STATION
    Path("plant.toml").write_text(STATION.replace(old, new, 1))
    said = refusal("compare", "plant.toml")
    assert said.startswith("error: plant.toml: ")
    assert message in said
    assert said.count("\n") == 1


def numbered(entry, count):
    return [entry | {"name": f"N{number}"} for number in range(count)]


def oversize_plants():
    data = tomllib.loads(STATION)
    pump = data["machines"][0]
    seal = pump["components"][0]
    chain = [{"name": f"N{number}", "group": f"N{number + 1}"} for number in range(limits.MAX_DEPTH)]
    yield limits.MAX_MACHINES, data | {"machines": numbered(pump | {"count": 2600}, 2)}
    yield limits.MAX_COMPONENTS, data | {"machines": [pump | {"count": 5000, "components": numbered(seal, 11)}]}
    most = limits.MAX_COMPONENTS_PER_MACHINE
    yield most, data | {"machines": [pump | {"components": numbered(seal, most + 1)}]}
    yield limits.MAX_DEPTH, data | {"groups": [*data["groups"], *chain, {"name": f"N{limits.MAX_DEPTH}"}]}
    for section, most in (("parts", limits.MAX_PARTS), ("crews", limits.MAX_CREWS), ("groups", limits.MAX_GROUPS)):
        yield most, data | {section: numbered(data[section][0], most + 1)}


def test_a_plant_past_a_limit_is_refused_with_that_limit(refusal):
    for limit, data in oversize_plants():
        Path("plant.toml").write_text(toml_text(data))
        said = refusal("compare", "plant.toml")
        assert f"limit is {limit:,}" in said or f"limit of {limit:,}" in said


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Seal",', '"Seals",', "(Seals).name: the machine has no such component; did you mean 'Seal'?"),
        ('{ name = "Seal", age = 10 }, ', "", "machines[3] (Pump 1).components: 'Seal' is missing"),
        ('"Pump 1",', '"Pump 1", age = 5,', "(Pump 1).age: this machine has components, so the key belongs in each"),
        ('"Pump 1",', '"Pump 1", status = "waiting",', 'exactly one component needs status = "failed"'),
        ('"Seal kit"', '"Sealkit"', "parts[1] (Sealkit).name: the scenario has no such part; did you mean 'Seal kit'?"),
        (', { name = "Motor", stock = 1 }', "", "parts: 'Motor' is missing"),
        ('part = "Bearing set", ', "", "orders[1].part: missing"),
        ('part = "Bearing set"', 'part = "Bearings"', "no part 'Bearings'; did you mean 'Bearing set'?"),
        ("age = 100", "age = 100, stock = 1", "(Generator 1).stock: this key belongs at the top of the file"),
        ("age = 100", "installed = 2027-04-01", "(Generator 1).installed: 2027-04-01 is after the state's time"),
        ("time = 2027-03-01", "time = 2027-03-01\nstock = 1", "stock: the scenario has no [spares]"),
        ("time = 2027-03-01", "time = 2027-03-01\ndown_hours = 2000", "down_hours: it counts only the present period"),
    ],
)
def test_a_mistake_in_a_whole_plants_state_exits_2_with_file_place_and_cause(refusal, old, new, message):
    assert old in STATE
    Path("state.toml").write_text(STATE.replace(old, new, 1))
    said = refusal("advise", str(SCENARIOS / "pumping-station.toml"), "state.toml")
    assert said.startswith("error: state.toml: ")
    assert message in said


def test_a_workbook_in_the_place_of_a_state_or_a_study_is_refused_as_such(refusal):
    main(["init", "plant.xlsx"])
    assert "only a scenario can be a workbook" in refusal("run", "plant.xlsx")
    assert "only a scenario can be a workbook" in refusal("advise", "plant.xlsx", "plant.xlsx")


SLIP = str(ROOT / "tests/data/inputs/discount-of-8.toml")


def test_a_warning_reaches_the_terminal_the_json_and_the_report(capsys):
    assert main(["compare", SLIP, "--policy", "rtf+none", *QUICK, "--json", "--out", "out"]) == 0
    printed = capsys.readouterr()
    [warning] = json.loads(printed.out)["warnings"]
    assert "8 means 800% a year" in warning
    assert printed.err.count(warning) == 1
    assert "8 means 800% a year" in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize(("command", "flags"), [("plan", []), ("trace", []), ("stress", QUICK)])
def test_other_commands_keep_the_warning_too(answer, command, flags):
    [warning] = answer(command, SLIP, "--policy", "rtf+none", *flags)["warnings"]
    assert "8 means 800% a year" in warning


@pytest.mark.filterwarnings("ignore")
def test_a_result_keeps_the_warnings_of_a_scenario_that_was_loaded_or_changed_earlier():
    def warnings_of(scenario):
        return compare(scenario, "rtf+none", replications=10, jobs=1).warnings

    loaded = load_scenario(SLIP)
    assert [warning.partition(": system")[0] for warning in warnings_of(loaded)] == [SLIP]
    assert warnings_of(loaded.with_values({"system.discount_rate": "8%"})) == ()
    [warning] = warnings_of(load_scenario().with_values({"system.horizon": 5}))
    assert "5 means 5 hours" in warning
