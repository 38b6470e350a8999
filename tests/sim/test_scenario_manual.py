"""The manual's tables hold the keys that are declared, and its recipes load."""

import re
import tomllib

import pytest
from helpers import ROOT, simulation

from omicp.presentation.wording.figures import Units
from omicp.presentation.wording.keys import with_unit
from omicp.sim import load_scenario
from omicp.sim.scenario import glossary, sections
from omicp.sim.scenario.measures import DATED, TIMES, Measure
from omicp.sim.world.ledger import OUTPUTS

PAGE = (ROOT / "docs/scenarios.md").read_text("utf-8")
TABLES = {table.partition("\n")[0]: table for table in re.findall(r"(?:^\|.*\n)+", PAGE, re.MULTILINE)}
# By how its heading begins, the sections whose keys each table gives.
MODELS = {
    "`[system]`": sections.System,
    "`[[groups]]`": sections.Group,
    "`[[machines]]`": sections.Machine,
    "Component": sections.Component,
    "`[spares]`": sections.Spares,
    "`[[crews]]`": sections.Crew,
    "`[[tasks]]`": sections.Task,
    "`[[shutdowns]]`": sections.Shutdown,
}
SHARED_WITH = {"`[system]`": "`[[groups]]`", "`[[machines]]`": "Component"}


def table_of(heading):
    return next(table for first, table in TABLES.items() if first.startswith(f"| {heading}"))


@pytest.mark.parametrize("heading", MODELS)
def test_a_table_of_the_manual_has_its_sections_keys_and_no_others(heading):
    terms, table = glossary.terms_of(MODELS[heading]), table_of(heading)
    text = table + (table_of(SHARED_WITH[heading]) if heading in SHARED_WITH else "")
    assert {key for key in terms if f"`{key}`" not in text} <= ({"name"} if heading == "Component" else set())
    for keys, default in re.findall(r"^\| (\**`\w.*?) \|(.*?)\|", table, re.MULTILINE):
        listed = re.findall(r"(\**)`(\w+)`\**( †)?", keys)
        for bold, key, dagger in listed:
            assert bool(bold) == (terms[key].is_required or key in sections.LIFE_KEYS), key
            assert bool(dagger) == (terms[key].measure in DATED), key
        field = MODELS[heading].model_fields.get(listed[0][1])
        if len(listed) == 1 and field and isinstance(field.default, int | float | str):
            assert tomllib.loads(f"default = {default.strip(' `')}")["default"] == field.default, keys


def test_every_key_has_a_meaning_for_the_workbook_and_a_unit_for_tables_and_charts():
    for section, terms in {**glossary.SINGLE_SECTIONS, **glossary.LISTS, "machines": glossary.MACHINE}.items():
        for key, term in terms.items():
            assert term.meaning or (section, key) in {("system", "capacity"), ("machines", "mttr")}, key
            shown = with_unit(key, Units(currency="EUR"))
            assert shown.endswith("(h)") == (term.measure in TIMES), key
            assert ("EUR" in shown) == (term.measure in (Measure.MONEY, Measure.MONEY_RATE)), key


RECIPES_PAGE = (ROOT / "docs/recipes.md").read_text("utf-8")
PLANT, *RECIPES = re.findall(r"^```toml\n(.*?)^```", RECIPES_PAGE, re.MULTILINE | re.DOTALL)
TITLES = re.findall(r"^## (.*)", RECIPES_PAGE, re.MULTILINE)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("recipe", [*RECIPES, "".join(RECIPES)], ids=[*TITLES, "all together"])
def test_each_recipe_loads_with_no_warning(recipe):
    assert len(load_scenario(tomllib.loads(PLANT + recipe)).machines) == 1 + recipe.count("[[machines]]")


def events_of(title, *kinds):
    """Over a century, with a mill that never fails."""
    scenario = load_scenario(tomllib.loads(PLANT + RECIPES[TITLES.index(title)]))
    scenario = scenario.with_values({"system.horizon": "100 years", "machines.Mill.mtbf": 1e12})
    log, row = simulation(scenario, "current").trace(1, 0)
    return [event for event in log.events if event.kind in kinds], dict(zip(OUTPUTS, row, strict=True))


def test_the_tank_and_the_gearbox_lose_the_hours_that_their_recipes_say():
    for title, hours in (("A tank", 2), ("A unit that is sent away with no spare", 6 * 168)):
        repairs, outputs = events_of(title, "repair_end")
        assert outputs["down_hours"] == pytest.approx(hours * len(repairs)) and repairs


def test_a_storm_costs_half_for_each_pump_that_it_finds_failed():
    missed, outputs = events_of("A storm pump", "missed_demand")
    assert outputs["consequences"] % 7500 == 0 and len(missed) <= outputs["consequences"] / 7500 < 2 * len(missed)
