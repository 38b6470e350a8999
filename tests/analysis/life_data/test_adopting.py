"""Lives by kind of machine, today's programme from a log, and how both go into a scenario."""

import json
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from record_samples import BY_COMPONENT, RECORDS, REPLACE
from scipy import stats

from omicp.analysis import fit
from omicp.analysis.definition.stresses import stress_from_fit
from omicp.analysis.life_data import QuestionsError, preview
from omicp.analysis.life_data.reading.machine_kinds import kinds_of
from omicp.cli import main
from omicp.sim import load_scenario
from omicp.sim.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

TWO_KINDS, PLANT, WORKS = RECORDS / "two-kinds.csv", RECORDS / "two-kinds.toml", RECORDS / "works-log.csv"
LIFE = {
    "shape": 2,
    "scale": 1000,
    "pm_duration": 1,
    "repair_duration": 1,
    "pm_cost": 1,
    "repair_cost": 7,
    "part": "none",
}


@pytest.fixture(scope="module")
def works():
    return fit(WORKS, **BY_COMPONENT)


def plant_of(machines, **more):
    system = {"horizon": 8760, "downtime_cost": 9, "crew": 1, "repair": "replace"}
    return load_scenario({"system": system, "machines": [{"dispatch_cost": 5, **each} for each in machines], **more})


def test_a_centrifuges_bearing_is_not_pooled_with_a_pumps_unless_that_is_asked_for():
    result = fit(TWO_KINDS, **BY_COMPONENT)
    assert [estimate.name for estimate in result.estimates] == ["Centrifuge / Bearing", "Pump / Bearing"]
    assert [estimate.scale for estimate in result.estimates] == pytest.approx([12_500, 46_000], rel=0.01)
    assert [machine.components[0].scale for machine in result.into(PLANT).fleet] == pytest.approx(
        [12_500, 46_000], rel=0.04
    )
    assert [estimate.failures for estimate in fit(TWO_KINDS, machine_kinds="Any", **BY_COMPONENT).estimates] == [14]
    with pytest.raises(QuestionsError, match=r"(?s)several kinds.*--per-kind"):
        fit(TWO_KINDS, **REPLACE)


@pytest.mark.parametrize("per", ["per_component", "per_kind"])
def test_each_kinds_uncertainty_goes_to_its_own_machines(per):
    result = fit(TWO_KINDS, **{per: True}, **REPLACE)
    changed = load_scenario(PLANT).with_values(stress_from_fit(result, load_scenario(PLANT)).set)
    assert [m.components[0].scale_uncertainty for m in changed.fleet] == [e.scale_uncertainty for e in result.estimates]


@pytest.mark.parametrize(
    ("names", "said", "count"),
    [
        (["Pump 1", "Pump 2", "Pump B", "Fan 1"], {}, 2),
        (["P-101", "P-102", "P-401", "P-402"], {}, 2),
        (["LSHH-101", "LSHH-151"], {}, 1),
        ([f"P{number}" for number in range(100, 140)], {}, 1),
        (["Pump 1", "Pump 2", "Fan 1"], {"Pump 1": "Rotor", "Fan 1": "Rotor"}, 1),
    ],
)
def test_machines_are_of_one_kind_by_their_names_and_tag_numbers(names, said, count):
    assert len(set(kinds_of(names, said))) == count


def lives_table(failures, seed=0, scale=3000):
    return pd.DataFrame({"hours": scale * np.random.default_rng(seed).weibull(3, failures)})


def test_one_or_two_failures_change_no_life_unless_the_change_is_accepted():
    plant, result = plant_of([{"name": "Pump", **LIFE}]), fit(pd.DataFrame({"hours": [1500, 1520]}))
    assert result.estimates[0].shape > 100
    assert result.into(plant) == plant
    assert 2 < result.into(plant, accept=[1]).fleet[0].shape < 3


def test_the_weighed_life_is_the_mode_of_the_stated_posterior():
    table = lives_table(6, scale=1500)
    shapes, scales = np.meshgrid(np.geomspace(1, 5, 400), np.geomspace(700, 3000, 400))
    posterior = stats.t.logpdf(np.log(shapes / 2) / 0.2, 4) + stats.t.logpdf(np.log(scales / 1000) / 0.35, 4)
    posterior += sum(stats.weibull_min.logpdf(age, shapes, scale=scales) for age in table.hours)
    (machine,) = fit(table).into(plant_of([{"name": "Pump", **LIFE}])).fleet
    best = posterior.argmax()
    assert (machine.shape, machine.scale) == pytest.approx((shapes.flat[best], scales.flat[best]), rel=0.008)


def test_a_well_known_life_yields_less_and_many_failures_prevail():
    few, many = fit(lives_table(5, scale=1500)), fit(lives_table(30))
    sure = plant_of([{"name": "Pump", **LIFE, "scale_uncertainty": 0.03}])
    assert 1000 <= few.into(sure).fleet[0].scale < 1030 < few.into(plant_of([{"name": "Pump", **LIFE}])).fleet[0].scale
    assert many.into(sure).fleet[0].scale == pytest.approx(many.estimates[0].scale, rel=1e-5)


def test_weighing_few_failures_is_nearer_the_truth_than_either_the_fit_or_the_guess():
    rng, errors = np.random.default_rng(0), []
    plant = plant_of([{"name": "Pump", **LIFE}])
    for _ in range(25):
        truth = np.array([2, 1000]) * np.exp(rng.normal(0, [0.2, 0.35]))
        result = fit(pd.DataFrame({"hours": truth[1] * rng.weibull(truth[0], 4)}))
        found = (result.into(plant).fleet[0], result.estimates[0], plant.fleet[0])
        errors.append([(np.log([life.shape, life.scale] / truth) ** 2).sum() for life in found])
    weighed, fitted, guessed = np.mean(errors, axis=0)
    assert weighed < 0.7 * min(fitted, guessed)


def test_the_command_lists_the_changes_and_makes_only_those_accepted(tmp_path, capsys):
    words = [
        "fit",
        str(TWO_KINDS),
        "--per-component",
        "--repair",
        "replace",
        "--into",
        str(PLANT),
        "--out",
        str(tmp_path),
    ]
    assert main([*words, "--accept", "2"]) == 0
    assert "Pump / Bearing, life: shape 3, scale 46,000 h -> " in capsys.readouterr().out
    changes = json.loads((tmp_path / "fit.json").read_text())["changes"]
    assert [(row["evidence"].split(",")[0], row["accepted"]) for row in changes] == [
        ("11 failures", False),
        ("3 failures", True),
    ]
    before, after = load_scenario(PLANT), load_scenario(tmp_path / "fit.xlsx")
    assert [a.components[0].scale == b.components[0].scale for a, b in zip(before.fleet, after.fleet, strict=True)] == [
        True,
        False,
    ]
    for bad in ("7", "2-1", "x"):
        assert main([*words, "--accept", bad]) == 2


def test_a_maximo_export_asks_two_questions_and_then_gives_lives_by_kind_of_machine(works):
    assert [question["answers"][0]["flags"] for question in preview(WORKS).to_dict()["questions"]] == [
        ["--per-component"],
        ["--repair", "replace"],
    ]
    failures = {estimate.name: estimate.failures for estimate in works.estimates}
    log = pd.read_csv(WORKS).query("STATUS != 'CAN' and WORKTYPE in ('CM', 'EM')")
    blockages = log[log.DESCRIPTION.str.contains("blockage")].ASSETNUM.str[0].value_counts()
    # Each machine's first failure has no known age.
    assert (failures["P-101 to P-103 / BLOCKAGE"], failures["SC / BLOCKAGE"]) == (
        blockages["P"] - 3,
        blockages["S"] - 2,
    )
    assert "left out 25 corrective jobs" in works.warnings[0]
    at_random = {each.name: each.failures for each in fit(WORKS, shape=1, per_component=True).estimates}
    assert (at_random["P-101 to P-103 / BLOCKAGE"], at_random["VSD"]) == (blockages["P"], 1)


def test_its_routes_and_tests_are_tasks_and_its_renewals_pm_intervals(works):
    tasks = {task.name: (task.kind, len(task.machines), task.period, task.duration, task.cost) for task in works.tasks}
    assert tasks["Monthly lube & inspection route"] == ("service", 19, 730, 0.5, 26)
    assert tasks["Monthly generator test run on load"] == ("test", 1, 730, 2, 150)
    assert tasks["Quarterly vibration readings"] == ("inspect", 13, 3 * 730, 0.5, 45)
    assert tasks["H2S gas detector - proof test"][:3] == ("test", 1, 6 * 730)
    assert [works.pm_intervals[name].period for name in ("BELTS", "P-151 to P-152 / SEAL")] == [4380, 17520]


def test_the_workbook_has_the_tasks_and_marks_what_no_record_tells(tmp_path):
    assert main(["fit", str(WORKS), "--per-component", "--repair", "replace", "--out", str(tmp_path)]) == 0
    book = openpyxl.load_workbook(tmp_path / "fit.xlsx")
    assert "Quarterly vibration readings" in [row[0] for row in book["Tasks"].values]
    headers = [cell.value for cell in book["Equipment"][3]]
    row = next(row for row in book["Equipment"] if (row[0].value, row[1].value) == ("CF-501", "BEARING"))
    to_fill = {header for header, cell in zip(headers, row, strict=True) if cell.fill.fgColor.rgb.endswith("FFF2CC")}
    assert "Shape" in to_fill
    assert any(header.startswith("P-F") for header in to_fill)


def test_tasks_join_a_scenario_once_and_do_not_double_one_that_it_has(works):
    machines = [{"name": name, "components": [{"name": "Seal", **LIFE}]} for name in ("P-101", "P-102")]
    adopted = works.into(plant_of(machines))
    route = next(task for task in adopted.tasks if task.kind == "inspect")
    assert (route.machines, route.period.count, adopted.system.start) == (("P-101", "P-102"), 3, date(2026, 12, 8))
    assert adopted.fleet[0].components[0].pm_interval == 8760
    assert not [change for change in works.changes(adopted).changes if change.topic in ("task", "age", "pm_interval")]
    own = {"name": "Vibration", "kind": "inspect", "machines": ["P-101"], "period": "4 weeks"}
    assert [task.name for task in works.into(plant_of(machines, tasks=[own])).tasks if task.kind == "inspect"] == [
        "Vibration"
    ]


def routes(days, machine="Fan 1", kind="Lubrication"):
    return [(machine, pd.Timestamp("2020-01-01") + pd.Timedelta(days=day), kind) for day in days]


def test_only_jobs_that_still_recur_become_tasks_each_at_its_own_period():
    rows = routes([0, 300, 720], kind="Failure") + routes(range(0, 730, 28)) + routes(range(0, 730, 91), "Fan 2")
    rows += routes(range(0, 200, 7), kind="Inspection") + routes([5, 20, 300, 330, 700], kind="Cleaning")
    tasks = fit(pd.DataFrame(rows, columns=["Machine", "Date", "Type"]), **REPLACE).tasks
    assert [(task.machines, task.period) for task in tasks] == [(("Fan 1",), 28 * 24), (("Fan 2",), 3 * 730)]


def test_an_sap_export_needs_only_its_order_types_explained():
    plain = pd.read_csv(RECORDS / "maintenance-log.csv")
    days = pd.to_datetime(plain.date).dt.strftime("%d.%m.%Y")
    orders = pd.DataFrame(
        {
            "Order": 4000 + 3 * plain.index,
            "Order Type": plain.event.map({"Failure": "PM01", "PM": "PM02"}),
            "Functional Loc.": "PLANT-1",
            "Equipment": plain.machine,
            "Created on": "13.01.2020",
            "Bas. start date": days,
            "System status": "TECO CNF PRT",
            "Main WorkCtr": np.where(plain.index % 2, "MECH", "ELEC"),
        }
    )
    orders.loc[len(orders)] = [4999, "PM01", "PLANT-1", "P1", "13.01.2020", "14.03.2022", "CRTD DLFL", "MECH"]
    with pytest.raises(InputError, match="--failed pm01 --planned pm02"):
        fit(orders, **REPLACE)
    for reading in (None, "sap-pm"):
        assert fit(orders, failed="PM01", reading=reading, **REPLACE).estimates == fit(plain, **REPLACE).estimates
