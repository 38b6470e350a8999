"""The HTML report, its charts, and the other files of `--out`."""

import contextlib
import html
import io
import json
import os
import re
import shlex
import shutil
import subprocess
from base64 import b64decode
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

from omicp import analysis
from omicp.analysis.api import Settings
from omicp.analysis.studies.plan.tracing import trace_simulation
from omicp.cli import main, write_report
from omicp.presentation.charts.costs import breakdown_chart, totals_chart
from omicp.presentation.charts.style import Picture
from omicp.presentation.charts.timeline import stops, timeline_chart
from omicp.presentation.wording.figures import supported
from omicp.sim import Decision, Policy
from omicp.sim.errors import InputError
from omicp.sim.scenario.loading import load_scenario

EXPERIMENTS = Path(__file__).resolve().parents[2] / "experiments"
NAMES = ["<b>A&B</b>", "$x$", "[red]", "=1+1", "发电机"]
TWELVE = [
    f"{maintenance}+{ordering}"
    for maintenance in ("rtf", "age(at=4500)", "ipm", "smp(period=4800)")
    for ordering in ("none", "ss(s=1,S=2)", "ic")
]
TWO = ["omicp", "ipm+none"]
QUICK: Settings = {"replications": 50, "jobs": 1}
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
# The report allows no script, so another page looks into it.
INSPECTOR = """<meta charset="utf-8"><pre></pre>
<iframe width="1280" height="800" src="out/report.html"></iframe>
<iframe width="390" src="out/report.html"></iframe><script>
const look = ({document: page}) => {
  const all = selector => [...page.querySelectorAll(selector)], root = page.documentElement;
  return {
    widths: all("img").map(image => image.naturalWidth),
    title: page.querySelector("h1").innerText,
    headings: all("h3").map(heading => heading.innerText),
    labels: all("tbody th").map(cell => cell.innerText),
    bold: all("b").length,
    clipped: [root, ...all(".scroll")].filter(box => box.scrollWidth > box.clientWidth + 1).length,
    first_screen: all(".figures, .columns").map(box => box.getBoundingClientRect().bottom),
    height: root.scrollHeight,
  };
};
onload = () => document.querySelector("pre").textContent = JSON.stringify([look(frames[0]), look(frames[1])]);
</script>"""


def omicp(*words):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(list(map(str, words))) == 0
    return printed.getvalue()


def texts(svg):
    return [element.text or "" for element in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def charts(page):
    """The texts in each chart, by its title."""
    found = re.findall(r'<img src="data:image/svg\+xml;base64,([^"]+)" alt="([^"]+)"', page)
    return {html.unescape(title): texts(b64decode(svg)) for svg, title in found}


def page_in(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def sections(page):
    return re.findall("<h2>(.*)</h2>", page)


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    """The folder of a stress test of 12 policies, in which the plant, machines and stresses have awkward names."""
    folder = tmp_path_factory.mktemp("hostile")
    scenario = (EXPERIMENTS / "scenarios/power-plant.toml").read_text(encoding="utf-8")
    for old, new in zip(
        ["3-out-of-5 power plant", "M1", "M2", "M3", "M4", "M5"], [" ".join(NAMES), *NAMES], strict=True
    ):
        scenario = scenario.replace(f'"{old}"', f'"{new}"')
    stresses = "".join(f'[[stresses]]\nname = "{name}"\nset = {{ "system.crew" = 1 }}\n' for name in NAMES)
    (folder / "plant.toml").write_text(scenario, encoding="utf-8")
    (folder / "stresses.toml").write_text(stresses, encoding="utf-8")
    printed = omicp(
        *("stress", folder / "plant.toml", "--stresses", folder / "stresses.toml", "--out", folder / "out"),
        *("--replications", 50, "--jobs", 1, "--details", *(f"--policy={policy}" for policy in TWELVE)),
    )
    (folder / "printed.txt").write_text(printed, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    """A comparison on the pumping station, in which a component, a part and a crew have awkward names."""
    folder = tmp_path_factory.mktemp("station")
    scenario = (EXPERIMENTS / "scenarios/pumping-station.toml").read_text(encoding="utf-8")
    for old, new in {"Seal": NAMES[0], "Seal kit": NAMES[3], "Fitters": NAMES[4]}.items():
        scenario = scenario.replace(f'"{old}"', f'"{new}"')
    (folder / "plant.toml").write_text(scenario, encoding="utf-8")
    result = analysis.compare(folder / "plant.toml", ["current", "om+minmax"], replications=2000, jobs=1)
    write_report(replace(result, warnings=("<b>Check</b> the rate",)), folder / "out")
    return result, folder


def seen_in_chromium(folder, profile):
    """What the report in `folder`/out looks like on a desk, and on a phone."""
    if CHROMIUM is None:
        pytest.skip("Chromium is not on PATH")
    (folder / "inspector.html").write_text(INSPECTOR, encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    flags += " --no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    command = [CHROMIUM, *flags.split(), f"--user-data-dir={profile}", (folder / "inspector.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120, encoding="utf-8").stdout
    return json.loads(html.unescape(dom.partition("<pre>")[2].partition("</pre>")[0]))


def number(text):
    return float(text.replace(",", ""))


def test_chromium_shows_every_chart_and_column_and_the_names_as_text(hostile, tmp_path):
    desk, phone = seen_in_chromium(hostile, tmp_path)
    assert len(desk["widths"]) == 5
    assert min(desk["widths"]) > 500
    assert sum(width < 500 for width in phone["widths"]) == 4  # the map of regrets scrolls
    assert desk["title"] == " ".join(NAMES)
    assert set(NAMES) <= set(desk["headings"]) & set(desk["labels"])
    assert (desk["bold"], desk["clipped"], phone["clipped"]) == (0, 0, 0)


def test_a_report_on_400_components_fits_the_first_screen_and_a_phone_and_stays_short(tmp_path):
    fleet = analysis.compare(EXPERIMENTS / "scenarios/machine-fleet.toml", ["current", "ipm+ic"], **QUICK)
    page = write_report(fleet, tmp_path / "out").read_text(encoding="utf-8")
    first_screen, _, rest = page.partition("<h2>")
    assert "PMs that it intends" in rest
    assert "PMs that it intends" not in first_screen  # that policy lost
    assert len(pd.read_excel(tmp_path / "out/results.xlsx", "Components")) == 400
    desk, phone = seen_in_chromium(tmp_path, tmp_path / "profile")
    assert len(desk["first_screen"]) == 2
    assert max(desk["first_screen"]) <= 800
    assert (desk["clipped"], phone["clipped"]) == (0, 0)
    assert desk["height"] < 15 * 800


def test_the_first_screen_tells_a_manager_the_cost_the_saving_the_risk_and_what_to_do(station):
    result, folder = station
    best, today = result.cheapest, result["current"]
    markup = page_in(folder / "out").partition("<header>")[2].partition("</header>")[0]
    text = " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())

    def figures(pattern):
        return [number(found) for found in re.findall(pattern.replace("#", r"([\d,.]+)"), text)[0][:2] if found]

    assert "Pumping station Term: 1 Jan 2027 to 30 Dec 2031, 5 years Currency: EUR" in text
    assert "Recommended: Grouped PM with today's stock levels Warning: <b>Check</b> the rate" in text
    assert "minmax" not in text and "[" not in text
    assert figures("Cost a year, today EUR # ()") == pytest.approx([today.total.mean / 5], rel=0.002)
    assert figures("Cost a year, as advised EUR # .* Cost over 5 years, as advised EUR # ") == pytest.approx(
        [best.total.mean / 5, best.total.mean], rel=0.001
    )
    totals = result.samples.query("policy == 'om+minmax'")["total"]
    assert totals.between(*figures("Likely EUR # to #, in 8")).mean() == pytest.approx(0.8, abs=0.02)
    saving = today.total.mean - best.total.mean
    assert figures("against today EUR # a year #%") == pytest.approx(
        [saving / 5, 100 * saving / today.total.mean], 0.03
    )
    penalties = result.samples.query("policy == 'om+minmax'")["penalty"]
    assert figures("missing the target #%()") == pytest.approx([100 * (penalties > 0).mean()], abs=0.1)
    assert re.search(rf"Pump / {NAMES[0]}: PM about every \d+ months \(today: every 6,000 running hours\)", text)
    cash = [own.total.mean - own.metrics["downtime"].mean for own in (today, best)]
    assert figures("Cash by year .EUR. Year Today Advised .* In all # # ") == pytest.approx(cash, rel=0.002)
    assert re.search(r"Main causes of downtime .* Waiting for working hours most from \S+ .*\d%", text)


def test_the_workbook_has_real_numbers_dates_and_units_and_the_names_as_text(station):
    result, folder = station
    workbook = openpyxl.load_workbook(folder / "out/results.xlsx")
    summary = {label: cells for label, *cells in workbook["Summary"].values}
    total = result.cheapest.total
    assert summary["Mean cost in all"][:4] == pytest.approx([total.mean, "EUR", total.low, total.high])
    assert summary["From"][0] == datetime(2027, 1, 1)
    sheets = pd.read_excel(folder / "out/results.xlsx", None)
    for sheet in ("Periods", "Components"):
        assert sheets[sheet]["Total cost (EUR)"].sum() == pytest.approx(total.mean)
    assert sheets["Periods"]["Start"][1] == datetime(2028, 1, 1)
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n", "d"}
    assert {f"Pump 1 / {NAMES[0]}", *NAMES[3:]} <= {cell.value for cell in cells}


def test_each_chart_is_also_an_svg_file(station):
    out = station[1] / "out"
    assert sorted(texts(path.read_bytes()) for path in out.glob("*.svg")) == sorted(charts(page_in(out)).values())
    assert {path.stem for path in out.glob("*.svg")} == {"periods", "causes", "costs", "breakdown", "risk", "timeline"}


def test_a_policy_that_fails_only_when_run_again_still_gets_its_report(tmp_path):
    class NeedsFailures(Policy):
        def decide(self, state):
            if state.now == 20_000 and not any(machine.age < 19_999 for machine in state.machines):
                raise RuntimeError("nothing has failed")
            return Decision(wake_at=20_000 if state.now < 20_000 else None)

    page = write_report(analysis.compare(None, NeedsFailures, replications=2, jobs=1), tmp_path).read_text("utf-8")
    assert "This report lacks the plan" in page
    assert "The plan" not in sections(page)


def test_names_stay_text_in_the_page_and_its_charts(hostile):
    page = page_in(hostile / "out")
    assert "<b>" not in page
    named = [title.split()[0] for title, labels in charts(page).items() if set(NAMES) <= set(labels)]
    assert named == ["Regret:", "Replication"]


def test_names_stay_text_in_the_terminal(hostile):
    assert set(NAMES) <= set((hostile / "printed.txt").read_text(encoding="utf-8").splitlines())
    plan = omicp("plan", hostile / "plant.toml")
    assert [name for name in NAMES if name not in plan] == []


def test_a_spreadsheet_takes_no_name_for_a_formula(hostile, tmp_path):
    omicp("trace", hostile / "plant.toml", "--out", tmp_path)
    for file, column in ((hostile / "out/summary.csv", "case"), (tmp_path / "events.csv", "machine")):
        assert {"<b>A&B</b>", "$x$", "[red]", "'=1+1", "发电机"} <= set(pd.read_csv(file)[column])
        assert file.read_bytes().startswith(b"\xef\xbb\xbf")


def test_the_report_leads_with_the_answer_and_needs_no_other_file(hostile):
    page = page_in(hostile / "out")
    assert sections(page) == [
        "Stress test",
        "Diagram",
        "Costs",
        "Breakdown",
        "Risk",
        "Timeline",
        "Inputs",
        "Repeat it",
    ]
    assert page.index("is the most robust") < page.index("<h2>")
    assert set(re.findall(r'(?:src|srcset|href)="(#|[^:"]*)', page)) == {"#", "data"}


def test_the_command_in_the_report_and_the_manifest_both_repeat_the_study(hostile):
    printed = (hostile / "printed.txt").read_text(encoding="utf-8")
    command = html.unescape(re.sub("</?span>", "", re.findall("<pre>(.*)</pre>", page_in(hostile / "out"))[0]))
    assert "--out" not in command
    assert omicp(*shlex.split(command)[1:], "--jobs", 1, "--details") == printed
    assert omicp("run", hostile / "out/manifest.json", "--jobs", 1, "--details") == printed


def test_no_label_runs_off_the_edge_of_a_picture(hostile):
    for name in ("costs", "breakdown", "stress"):
        pixels = np.asarray(Image.open(hostile / f"out/{name}.png").convert("L"))
        assert min(pixels[:, [0, -1]].min(), pixels[[0, -1]].min()) > 240, name


def test_a_hopeless_policy_is_named_but_does_not_flatten_the_others():
    result = analysis.compare(None, [*TWO, "rtf+none"], **QUICK)
    assert totals_chart(result, "").axes[0].get_xlim()[1] < result["rtf+none"].total.mean / 4
    labels = texts(Picture(totals_chart, result, "").svg)
    assert "[rtf+none]" in labels
    assert f"off the scale, at a mean of {supported(result['rtf+none'].total)} →" in labels


def test_each_bar_of_the_breakdown_is_as_long_as_its_total():
    result = analysis.compare(None, TWO, **QUICK)
    costs = breakdown_chart(result, "").axes[0].containers
    lengths = np.sum([[bar.get_width() for bar in bars] for bars in costs], axis=0)
    assert lengths == pytest.approx(sorted(policy.total.mean for policy in result.policies))


def test_the_timeline_has_a_spell_for_each_repair_and_pm_of_its_true_length():
    simulation = analysis.compare(None, "omicp", **QUICK).cheapest._simulation
    trace = trace_simulation(simulation, 1, 0)
    spells, machines = stops(trace), {own.name: own for own in simulation.scenario.fleet}
    assert (len(spells["pm"]), len(spells["repair"])) == (trace.metrics["replacements"], trace.metrics["failures"])
    for status in ("pm", "repair"):
        name, began, ended = spells[status][0]
        assert ended - began == pytest.approx(getattr(machines[name], f"{status}_duration"))


def test_the_names_of_fifty_machines_do_not_overlap():
    fleet = load_scenario().with_values({"machines.count": 10, "system.required": 45})
    simulation = analysis.compare(fleet, "ipm+none", replications=2, jobs=1).cheapest._simulation
    figure = Picture(timeline_chart, trace_simulation(simulation, 1, 0)).figure
    boxes = [label.get_window_extent() for label in figure.axes[0].get_yticklabels()]
    assert len(boxes) == 50
    assert not any(upper.overlaps(lower) for upper, lower in pairwise(boxes))


def test_a_sweep_draws_its_curves_with_units_and_names_where_the_lead_passes(tmp_path):
    policies = ["ipm+none", "ipm+ss(s=1,S=2)"]
    write_report(analysis.sweep(None, policies, vary={"spares.holding_cost": [0, 20]}, **QUICK), tmp_path)
    labels = charts(page_in(tmp_path))["Mean total cost with 95% bands"]
    assert "spares.holding_cost (cost per spare-hour)" in labels
    assert "PM at each item's best age with emergency orders only [ipm+none]" in labels
    assert any(label.startswith("ipm+none leads from about") for label in labels)


def test_a_sweep_of_two_keys_maps_the_winners(tmp_path):
    vary = {"system.repair": ["minimal", "replace"], "spares.lead_time": [48, 96, 192]}
    result = analysis.sweep(None, TWO, vary=vary, **QUICK)
    write_report(result, tmp_path)
    cheapest = {supported(point.comparison.cheapest.total) for point in result.points}
    assert cheapest <= set(charts(page_in(tmp_path))["The cheapest policy at each point"])
    assert {path.stem for path in tmp_path.glob("*.png")} == {"costs", "breakdown", "sweep", "winners"}


def test_published_costs_stand_beside_the_simulated_ones(tmp_path):
    study = f"policies = {json.dumps(TWELVE[4:])}\npublished = {json.dumps(str(EXPERIMENTS / 'data/table7.csv'))}"
    (tmp_path / "study.toml").write_text(study + '\nreplications = 20\nout = "out"', encoding="utf-8")
    assert "677,913" in omicp("run", tmp_path / "study.toml", "--jobs", 1)
    labels = charts(page_in(tmp_path / "out"))["Simulated costs beside the published ones"]
    assert {"OMICP", "677,913 published"} <= set(labels)


def test_advice_says_first_what_to_do(tmp_path):
    advice = analysis.advise(None, EXPERIMENTS / "scenarios/power-plant-state.toml", "omicp", **QUICK)
    page = write_report(advice, tmp_path).read_text(encoding="utf-8")
    assert sections(page)[0] == "What to do"
    assert advice.next[0].tasks[0].reason in html.unescape(page)


def test_a_report_is_the_same_each_time_and_is_not_replaced_by_another_studys(tmp_path):
    ranking = analysis.rank([load_scenario(), EXPERIMENTS / "scenarios/peer.toml"], TWO, **QUICK)
    first = write_report(ranking, tmp_path).read_bytes()
    with pytest.raises(InputError, match="another study"):
        write_report(analysis.compare(None, TWO, **QUICK), tmp_path)
    assert write_report(ranking, tmp_path).read_bytes() == first
    assert (tmp_path / "rank.png").exists()
