"""Values as people have them, from files, dicts and DataFrames, and warnings about those that look like slips."""

import copy
import pickle
import re
import tomllib
import warnings
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, SCENARIOS
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import weibull_min

from omicp.sim import InputError, load_scenario, load_snapshot
from omicp.sim.scenario import glossary

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

DATA = tomllib.loads((SCENARIOS / "pumping-station.toml").read_text("utf-8"))
STATION = load_scenario(DATA)
SEAL, KIT, BEARING = "machines.0.components.0", "parts.0", "machines.0.components.1"


def at(data, path):
    for step in filter(None, path.split(".")):
        data = data[int(step)] if step.isdigit() else data.setdefault(step, {})
    return data


def station(path, **values):
    data = copy.deepcopy(DATA)
    at(data, path).update(values)
    return load_scenario(data)


@pytest.mark.parametrize(
    ("path", "written", "right"),
    [
        ("system", {"discount_rate": "8%"}, {"discount_rate": 0.08}),
        ("system", {"discount_rate": "8 % p.a."}, {"discount_rate": 0.08}),
        ("system", {"discount_rate": "8% per year"}, {"discount_rate": 0.08}),
        ("system", {"downtime_cost": "21600 per day"}, {"downtime_cost": 900}),
        ("system", {"downtime_cost": "€900/h"}, {"downtime_cost": 900}),
        ("system", {"horizon": date(2028, 1, 1)}, {"horizon": 8760}),
        ("system", {"start": "1 Jan 2027", "horizon": "31.12.2027 12:00"}, {"horizon": 8748}),
        ("system", {"travel_time": "1:30"}, {"travel_time": 1.5}),
        ("system", {"travel_time": timedelta(minutes=90)}, {"travel_time": 1.5}),
        ("contract", {"availability": "99.5%", "penalty": "EUR 25,000"}, {"availability": 0.995, "penalty": 25000}),
        ("contract", {"penalty": "25 k€", "period": "4 per year"}, {"penalty": 25000, "period": 2190}),
        ("shocks", {"mean_interval": "2 per year", "probability": "30%"}, {"mean_interval": 4380, "probability": 0.3}),
        ("groups.0", {"standby_ageing": "10%", "required": np.int64(2)}, {"standby_ageing": 0.1, "required": 2}),
        (KIT, {"holding_cost": "120 per year"}, {"holding_cost": 120 / 8760}),
        (KIT, {"holding_cost": "10 € per spare a month"}, {"holding_cost": 120 / 8760}),
        (KIT, {"holding_cost": "20%"}, {"holding_cost": 90 / 8760}),
        (KIT, {"holding_cost": "20% of the price per year", "unit_cost": "0.9 k€"}, {"holding_cost": 180 / 8760}),
        (KIT, {"holding_cost": "2% per month"}, {"holding_cost": 9 / 730}),
        (
            KIT,
            {"outage_start": date(2027, 1, 11), "outage_duration": date(2027, 1, 13)},
            {"outage_start": 240, "outage_duration": 48},
        ),
        (SEAL, {"repair_duration": None, "mttr": "2 d"}, {"repair_duration": 48}),
        (SEAL, {"age": None, "installed": date(2026, 12, 1)}, {"age": 31 * 24}),
        (SEAL, {"age": "2026-12-01"}, {"age": 31 * 24}),
        (BEARING, {"pm_first": datetime(2027, 2, 1, 8)}, {"pm_first": 31 * 24 + 8}),
    ],
)
def test_a_value_as_people_have_it_becomes_the_models_own(path, written, right):
    record = at(station(path, **written).model_dump(), path)
    assert {key: record[key] for key in right} == pytest.approx(right, rel=1e-14)


@pytest.mark.parametrize("shape", [0.7, 1, 2.2, 9])
def test_an_mtbf_is_the_mean_of_the_life_that_it_gives(shape):
    seal = station(SEAL, scale=None, mtbf="1 year", shape=shape).machines[0].components[0]
    assert weibull_min(seal.shape, scale=seal.scale).mean() == pytest.approx(8760)


def test_an_mtbf_alone_means_random_failures_and_says_that_pm_cannot_pay():
    with pytest.warns(UserWarning, match=r"\(Seal\)\.mtbf: .*shape 1.*preventive maintenance cannot pay"):
        seal = station(SEAL, scale=None, shape=None, mtbf=5000).machines[0].components[0]
    assert (seal.shape, seal.scale) == (1, 5000)


def test_a_currencys_code_may_be_in_any_case_and_any_other_name_is_kept():
    assert station("", currency="eur").currency == "EUR"
    assert station("", currency="Ft", contract={"availability": 1, "penalty": "5 Ft"}).currency == "Ft"


def test_with_values_takes_such_values_too():
    changed = STATION.with_values({"system.horizon": date(2028, 1, 1), "parts.Motor.holding_cost": "73%"})
    assert (changed.system.horizon, changed.parts[2].holding_cost) == (8760, 1.5)


@pytest.mark.parametrize(
    ("path", "written", "message"),
    [
        (SEAL, {"mtbf": 5000}, "(Seal).mtbf: it stands in place of scale, which is given too"),
        (SEAL, {"scale": None, "mtbf": -5}, "(Seal).mtbf: must be a time above 0, not -5"),
        (SEAL, {"mtfb": 5000}, "(Seal).mtfb: unknown key; did you mean 'mtbf'?"),
        (SEAL, {"age": None, "installed": date(2027, 3, 1)}, "installed: 2027-03-01 is after the start, 2027-01-01"),
        (SEAL, {"age": None, "installed": 2019}, "installed: 2019 is not a date"),
        (SEAL, {"age": "01/02/2026"}, "age: '01/02/2026' could have the day or the month first"),
        (SEAL, {"pm_cost": "$500"}, "pm_cost: the scenario mixes EUR and $"),
        (SEAL, {"pm_cost": "6.500 €"}, "pm_cost: '6.500 €' could be 6.5 or 6500"),
        (SEAL, {"pm_cost": "500 per year"}, "pm_cost: 'per year' is not a known currency"),
        (BEARING, {"pm_first": date(2026, 7, 1)}, "pm_first: 2026-07-01 is before the start"),
        (KIT, {"lead_time": date(2027, 3, 1)}, "lead_time: must be a length of time"),
        ("machines.0", {"mttr": 5}, "(Pump).mttr: this machine has components, so the key belongs in each of them"),
        ("system", {"start": None, "horizon": date(2030, 1, 1)}, "horizon: a date needs the first day of the contract"),
        ("system", {"start": 46388}, "system.start: 46388 is not a date"),
        ("system", {"start": datetime(2027, 1, 1, 8)}, "system.start: must be a date with no time of day"),
        ("system", {"downtime_cost": "5%"}, "downtime_cost: a per cent needs a unit_cost"),
        ("system", {"discount_rate": "1% per month"}, "discount_rate: must be a yearly rate"),
        ("contract", {"availability": 99.5}, 'must be at most 1, not 99.5; for a per cent, write "99.5%"'),
    ],
)
def test_a_value_that_cannot_be_read_is_refused_with_its_place(path, written, message):
    with pytest.raises(InputError, match=f"^scenario: .*{re.escape(message)}"):
        station(path, **written)


@pytest.mark.parametrize(
    ("path", "written", "message"),
    [
        (
            "system",
            {"horizon": 5},
            'system.horizon: 5 means 5 hours; if that is not meant, add a unit, as in "5 years"',
        ),
        ("system", {"horizon": 365}, '"365 days"'),
        ("contract", {"availability": "0.995%"}, "the target is only 0.995%"),
        (SEAL, {"scale": 3}, "(Seal).scale: the life is very short"),
        (SEAL, {"wear_factor": "1.05%"}, "multiplies the failure rate by 0.0105"),
        (SEAL, {"pm_age": 6}, '(Seal).pm_age: 6 means 6 hours; if that is not meant, add a unit, as in "6 months"'),
        (SEAL, {"age": "10 years"}, "(Seal).age: with a scale of 9000 h, hardly any lives to 87600 h"),
        (SEAL, {"repair_cost": 0}, "a repair is free"),
        (SEAL, {"repair_duration_cv": 5}, 'write "5%"'),
        (SEAL, {"part": "none"}, "parts[1] (Seal kit): no component uses this part"),
        (KIT, {"holding_cost": 120}, 'as in "120 per year"'),
        (KIT, {"holding_cost": "0.25 per year"}, "it is only 0.25 a year"),
        (KIT, {"holding_cost": "2 per year"}, "it is only 2 a year"),
        (KIT, {"reorder_below": 0}, "no regular order goes out"),
        (KIT, {"turnaround": 100}, "refurbish_cost: missing, so each unit is restored for free"),
        (KIT, {"lead_time": 2}, "72 h is longer than the regular 2 h"),
        ("machines.1", {"crew": "Fitters"}, "crews[2] (Electricians): no machine has this crew"),
    ],
)
def test_an_implausible_value_gets_one_warning(path, written, message):
    with pytest.warns(UserWarning, match=re.escape(message)) as heard:
        station(path, **written)
    assert len(heard) == 1


def test_the_sample_slips_get_their_warnings_and_keep_their_values():
    with pytest.warns(UserWarning, match='discount_rate: 8 means 800% a year; for 8 per cent, write "8%"'):
        assert load_scenario(ROOT / "tests/data/inputs/discount-of-8.toml").system.discount_rate == 8
    with pytest.warns(UserWarning, match=r"a shape of 9000 and a scale of 2\.5 h look swapped"):
        assert load_scenario(ROOT / "tests/data/inputs/shape-scale-swapped.toml").machines[0].shape == 9000


def test_a_slip_in_every_row_is_not_told_for_each():
    generators = [DATA["machines"][1] | {"name": f"G{number}", "wear_factor": 105} for number in range(50)]
    with pytest.warns(UserWarning) as heard:
        scenario = load_scenario(DATA | {"machines": [DATA["machines"][0], *generators]})
    assert len(heard) == 3
    assert str(heard[-1].message).endswith("(and 47 more like this)")
    assert pickle.loads(pickle.dumps(scenario)) == scenario == scenario.with_values({})


def state(time, seal=None, **more):
    pump = [{"name": "Seal", **(seal or {"age": 1})}, {"name": "Bearing", "age": 1}, {"name": "Motor", "age": 1}]
    machines = [{"name": f"Pump {number}", "components": pump} for number in (1, 2, 3)]
    machines += [{"name": "Generator 1", "age": 1}, {"name": "Generator 2", "age": 1} | more.pop("generator", {})]
    parts = [{"name": part.name, "stock": 1} for part in STATION.parts]
    return load_snapshot({"time": time, "machines": machines, "parts": parts, **more}, STATION)


@pytest.mark.parametrize("today", [date(2027, 3, 1), "2027-03-01", "59 d"])
def test_a_states_dates_count_from_its_own_time(today):
    order = {"part": "Motor", "quantity": 1, "due_in": date(2027, 3, 8)}
    work = {"status": "repair", "remaining": datetime(2027, 3, 1, 14)}
    read = state(today, {"installed": date(2027, 2, 1)}, orders=[order], generator=work)
    assert (read.time, read.orders[0].due_in, read.machines[4].remaining) == (59 * 24, 168, 14)
    assert read.machines[0].components[0].age == 28 * 24


def test_a_states_dates_must_lie_on_the_right_side_of_its_time():
    with pytest.raises(InputError, match=r"orders\[1\]\.due_in: 2027-02-01 is before the state's time, 2027-03-01"):
        state(date(2027, 3, 1), orders=[{"part": "Motor", "quantity": 1, "due_in": date(2027, 2, 1)}])
    with pytest.raises(InputError, match="state: time: 2026-03-01 is before the start"):
        state(date(2026, 3, 1))


def frames():
    pump, generator = DATA["machines"]
    own = {key: value for key, value in pump.items() if key != "components"}
    rows = [component | own | {"component": component["name"]} for component in pump["components"]]
    lists = {section: pd.DataFrame(DATA[section]) for section in ("groups", "parts", "crews")}
    return DATA | lists | {"machines": pd.DataFrame([*rows, generator])}


def test_dataframes_give_the_same_scenario_as_the_file_and_are_left_as_they_were():
    data = frames()
    data["parts"] = data["parts"].set_index("name")
    before = copy.deepcopy(data)
    assert load_scenario(data) == STATION == load_scenario(SCENARIOS / "pumping-station.toml")
    assert all(data[key].equals(before[key]) for key in ("machines", "parts"))
    assert data["system"] == before["system"]


def test_a_dataframe_may_hold_dates_durations_and_units_in_its_headers():
    data = frames()
    table = data["machines"].drop(columns=["age", "pm_duration"])
    table["Install date"] = pd.to_datetime(["2026-12-31", None, None, None])
    table["PM duration (days)"], table["repair_duration"] = 1, pd.to_timedelta(["2h"] * 4)
    seal, bearing, _ = load_scenario(data | {"machines": table}).machines[0].components
    assert (seal.age, bearing.age, seal.pm_duration, seal.repair_duration) == (24, None, 24, 2)


def test_a_bad_value_in_a_dataframe_is_refused_with_its_row_and_column():
    data = frames()
    data["machines"].loc[1, "scale"] = -1
    with pytest.raises(InputError, match="scenario, machines: row 2, column 'scale': must be above 0, not -1"):
        load_scenario(data)
    with pytest.raises(InputError, match=r"must be a path or a dict.*a table of machines goes in one"):
        load_scenario(data["machines"])


TERMS = glossary.SINGLE_SECTIONS | {
    "groups.0": glossary.LISTS["groups"],
    "crews.0": glossary.LISTS["crews"],
    KIT: glossary.PART,
    SEAL: glossary.COMPONENT,
    "machines.1": glossary.MACHINE,
}
ANY_VALUE = st.one_of(
    st.floats(),
    st.integers(),
    st.dates(),
    st.datetimes(),
    st.times(),
    st.text("0123456789 .,:%/-edhk€", max_size=10),
    st.sampled_from([None, True, [], {}, [1], 10**400, "1e308 years", "1e308 k€", "0 per year", "9999-12-31"]),
)


@settings(max_examples=400, deadline=None, derandomize=True)
@given(st.sampled_from([(path, key) for path, terms in TERMS.items() for key in terms]), ANY_VALUE)
def test_any_value_gives_a_scenario_that_can_be_stored_or_an_input_error(place, value):
    path, key = place
    stood_for = {"mtbf": {"scale": None}, "mttr": {"repair_duration": None}, "installed": {"age": None}}
    warnings.simplefilter("ignore")  # pytest restores the filters
    try:
        scenario = station(path, **{key: value}, **stood_for.get(key, {}))
    except InputError as error:
        assert str(error).startswith("scenario: ")
    else:
        assert load_scenario(scenario.model_dump(mode="json", exclude_none=True)) == scenario
