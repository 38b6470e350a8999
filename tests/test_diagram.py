"""The block diagram: what it says, how it folds, and that it stays within its page."""

import re
from itertools import combinations
from xml.etree import ElementTree

import pytest
from helpers import SCENARIOS, plant
from wide_plants import random_plant

from omicp.presentation.diagram.drawing import plant_diagram
from omicp.sim import load_scenario

WORKS = SCENARIOS / "treatment-works.toml"

pytestmark = pytest.mark.filterwarnings("ignore:.*P-F interval")


def drawings(scenario, **options):
    """The wide one and the narrow one."""
    return list(ElementTree.fromstring(plant_diagram(scenario, **options)))


def captions(svg):
    """The notes under each title."""
    texts = ([text.text for text in group.findall("text")] for group in svg.iter("g"))
    return {lines[0]: " ".join(lines[1:]) for lines in texts if lines}


def blocks(element, x=0.0, y=0.0):
    """The left, top, right and bottom of each block."""
    if moved := re.fullmatch(r"translate\((\S+) (\S+)\)", element.get("transform", "")):
        x, y = x + float(moved[1]), y + float(moved[2])
    if element.tag == "rect" and element.get("fill") == "#fff" and element.get("x") == "0":
        yield x, y, x + float(element.get("width")), y + float(element.get("height"))
    for child in element:
        yield from blocks(child, x, y)


def twenty_lines(odd_one=7):
    """500 machines. One line has a pump that belongs among its fans."""
    groups, machines = [], []
    for line in range(1, 21):
        groups.append({"name": f"Line {line}"})
        for name, count, required in (("Pump", 3 + (line == odd_one), 2), ("Fan", 22 - (line == odd_one), 20)):
            groups.append({"name": f"{name}s {line}", "group": f"Line {line}", "required": required})
            machines.append({"name": f"{name} {line}", "group": f"{name}s {line}", "count": count})
    return plant({"required": 20, "partial": True}, machines=machines, groups=groups)


def all_different(count):
    names = ("".join(chr(ord("a") + int(digit)) for digit in f"{number:03}") for number in range(count))
    return plant({"required": count - 5}, machines=[{"name": name} for name in names])


def deeply_nested():
    groups = [{"name": "G0"}, *({"name": f"G{n}", "group": f"G{n - 1}", "required": 1} for n in range(1, 15))]
    return plant(machines=[{"name": f"{'W' * 60} {n}", "group": f"G{n}"} for n in range(15)], groups=groups)


def test_it_shows_votes_standby_shared_equipment_and_protection():
    said = captions(drawings(load_scenario(WORKS))[0])
    assert said["Inlet pumps"] == "2 of 3 for full output Cold standby, duty rotates Needs Switchboard"
    assert said["Gas detection"] == "2 of 3 needed A demand every 2 years Unavailable at most 1%"
    assert said["Pump 1"] == "2 tasks, 1 PM"
    assert {"Shared equipment", "Protection", "Other equipment", "Switchboard", "Gas detector 3"} <= said.keys()


def test_a_group_can_be_drawn_alone_and_link_to_others():
    wide, _ = drawings(twenty_lines(), group=1, link=lambda group: f"?group={group}")
    assert {"Line 1", "Pump 1 3", "Fan 1 22"} <= captions(wide).keys()
    assert [link.get("href") for link in wide.iter("a")] == ["?group=2", "?group=3"]


def test_lines_that_are_alike_fold_into_one_and_the_odd_one_stands_out():
    for svg in drawings(twenty_lines()):
        said = captions(svg)
        assert [title for title in said if title.startswith("Line")] == ["Line 1", "Line 7"]
        assert said["Line 1"].startswith("19 like this") and said["Pumps 7"] == "2 of 4 needed"


def test_a_folded_block_has_the_lost_output_of_all_that_it_stands_for():
    said = captions(drawings(twenty_lines(), lost_hours={"Fan 2 5": 30, "Fan 20 1": 45, "Pump 7 4": 25})[0])
    assert said["Line 1"].endswith("75% of lost output, all 19 together")
    assert said["Fan 1 1"].endswith("75% of lost output, all 418 together")
    assert "25% of lost output" in said["Pump 7 4"] and "lost" not in said["Pump 1 1"]


def test_of_too_many_machines_the_worst_are_shown_and_the_rest_are_counted():
    said = captions(drawings(all_different(500), lost_hours={"ejj": 9, "aaa": 1})[0])
    assert "90% of lost output" in said["ejj"] and said["453 more"] == "453 machines"


def test_names_stay_text():
    name = '<a href="x">&amp;'
    wide, _ = drawings(plant(machines=[{"name": name}]))
    assert name in captions(wide) and not list(wide.iter("a"))


LAYOUTS = {
    "works": lambda: load_scenario(WORKS),
    "lines": twenty_lines,
    "different": lambda: all_different(500),
    "deep": deeply_nested,
    **{f"random {seed}": lambda seed=seed: random_plant(seed) for seed in range(12)},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_blocks_are_few_and_lie_apart_within_the_drawing(layout):
    for svg in drawings(LAYOUTS[layout]()):
        *_, width, height = map(float, svg.get("viewBox").split())
        found = list(blocks(svg))
        assert 0 < len(found) <= 48
        assert all(right <= width and bottom <= height for *_, right, bottom in found)
        for one, other in combinations(found, 2):
            assert one[2] <= other[0] or other[2] <= one[0] or one[3] <= other[1] or other[3] <= one[1]
