"""The budget as users get it, against closed forms."""

import json
import math
import tracemalloc

import numpy as np
import pytest
from helpers import ROOT, SCENARIOS, plant, snapshot
from scipy import stats

from omicp.analysis import budget, compare, run
from omicp.analysis.studies.budget import budgeting
from omicp.analysis.studies.budget import tally as budget_tally
from omicp.analysis.studies.budget.budgeting import budget_of
from omicp.cli import main
from omicp.sim import Decision, InputError, Policy

pytestmark = pytest.mark.filterwarnings("ignore:scenario")  # textbook plants look implausible

STATION = SCENARIOS / "pumping-station.toml"


def near(estimate, truth, slack=0.0):
    return abs(estimate.mean - truth) <= 4 * estimate.se + slack * truth + 1e-9


def means(items, figure):
    return [item.metrics[figure].mean for item in items]


@pytest.fixture(scope="module")
def station():
    return budget(STATION, replications=2_000, jobs=1)


def test_the_plants_figures_are_those_of_compare_and_the_lines_add_up_to_them(station):
    (compared,) = compare(STATION, "current", replications=2_000, jobs=1).policies
    assert station.policies[0].policy == "current"
    for figure, estimate in compared.metrics.items():
        assert station.metrics[figure] == pytest.approx(estimate)
        if figure != "availability":
            for items in (station.periods, station.machines, station.components, station.groups):
                assert sum(means(items, figure)) == pytest.approx(estimate.mean), figure
    assert sum(hours.mean for hours in station.causes.values()) == pytest.approx(compared.metrics["down_hours"].mean)
    assert sum(cause.share for cause in station.main_causes) == pytest.approx(1)
    assert sum(means(station.parts, "holding")) == pytest.approx(compared.metrics["holding"].mean)


def test_the_chance_of_a_miss_is_what_the_penalty_is_paid_for():
    result = budget(STATION, replications=2_000, estimator="plain", jobs=1)
    chances = [period.miss_chance.mean for period in result.periods]
    assert [25_000 * chance for chance in chances] == pytest.approx(means(result.periods, "penalty"))
    assert result.miss_chance.mean == pytest.approx((result.samples.penalty > 0).mean())
    assert 0 < max(chances) < result.miss_chance.mean


def test_percentiles_and_the_price_are_those_of_poisson_failures():
    scenario = plant({"horizon": 3.5 * 8760}, machines=[{"shape": 1, "scale": 876, "repair_cost": 1}])
    result = budget(scenario, "rtf+none", risk="5%", replications=20_000, jobs=1)
    assert [(period.name, period.end) for period in result.periods][2:] == [("Year 3", 26_280), ("Year 4", 30_660)]
    for period, failures in zip(result.periods, (10, 10, 10, 5), strict=True):
        assert near(period.metrics["failures"], failures)
        assert period.p90["corrective"].mean == period.p90["total"].mean == stats.poisson.ppf(0.9, failures)
        assert period.p10["total"].mean == stats.poisson.ppf(0.1, failures)
    assert result.price.mean == stats.poisson.ppf(0.95, 35)
    assert (result.samples.total > result.price.mean).mean() <= 0.05


@pytest.mark.parametrize(("stock", "waiting"), list(enumerate([3, 2.0498, 1.2489, 0.6721, 0.3194])))
def test_fill_rate_waiting_and_stock_follow_palms_theorem(stock, waiting):
    """Three spares are away on average. Waiting machines make no demand, which is 0.3% of it at most."""
    size, turnaround = 1_000, 30
    spares = {"initial_stock": stock, "turnaround": turnaround, "lead_time": 2 * turnaround}
    machine = {"count": size, "shape": 1, "scale": size * turnaround / 3}
    scenario = plant({"required": size, "partial": True, "horizon": 30_000}, spares, [machine])
    result = budget(scenario, "rtf+none", replications=40, estimator="plain", jobs=1)
    part = result.parts[0].metrics
    assert near(part["fill_rate"], stats.poisson.cdf(stock - 1, 3), 0.01)
    assert near(part["mean_waiting"], waiting, 0.01)
    assert near(part["mean_wait_hours"], waiting * turnaround / 3, 0.01)
    assert near(part["mean_stock"], stock - 3 + waiting, 0.01)
    assert result.causes["down_part"].mean == pytest.approx(result.metrics["down_hours"].mean)


def test_crew_load_and_queue_follow_the_markov_chain_of_a_lone_repairman():
    """With fixed repair times, the machines left waiting as each repair ends form a Markov chain."""
    size, life, repair, horizon = 4, 100, 20, 100_000
    steps = np.zeros((size, size))
    for left in range(size):
        queued = max(left - 1, 0)
        running = size - 1 - queued
        steps[left, queued:] = stats.binom.pmf(range(running + 1), running, 1 - math.exp(-repair / life))
    idle_after = np.linalg.matrix_power(steps, 500)[0, 0]
    busy = repair / (repair + idle_after * life / size)
    stopped = size - busy / repair * life
    machine = {"count": size, "shape": 1, "scale": life, "repair_duration": repair, "part": "none"}
    scenario = plant({"required": size, "partial": True, "horizon": horizon}, machines=[machine])
    result = budget(scenario, "rtf+none", replications=100, jobs=1)
    crew = result.crews[0].metrics
    assert near(crew["utilisation"], busy, 0.001)
    assert near(crew["queue_hours"], (stopped - busy) * horizon, 0.002)
    assert near(result.causes["down_crew"], (stopped - busy) * horizon / size, 0.002)
    assert near(result.causes["down_repair"], busy * horizon / size, 0.001)


def test_a_crew_that_is_never_idle_works_all_of_its_own_hours():
    system = {"horizon": 10 * 168, "hours": "Mon-Fri 08:00-16:00"}
    scenario = plant(system, machines=[{"shape": 1, "scale": 0.001, "repair_duration": 30, "part": "none"}])
    result = budget(scenario, "rtf+none", replications=40, estimator="plain", jobs=1)
    assert result.crews[0].metrics["worked_hours"].mean == pytest.approx(400, rel=1e-3)
    assert result.crews[0].metrics["utilisation"].mean == pytest.approx(1, rel=1e-3)
    assert result.causes["down_off_hours"].mean == pytest.approx(1280, rel=1e-3)


@pytest.mark.parametrize("estimator", ["controlled", "plain"])
def test_the_intervals_of_the_lines_cover_the_truth(estimator):
    machines = [{"shape": 1, "scale": 2_000, "repair_cost": 1}, {"shape": 1, "scale": 8_000, "repair_cost": 9}]
    scenario, hits = plant({"horizon": 2 * 8760}, machines=machines), []
    for seed in range(60):
        result = budget(scenario, "rtf+none", replications=200, seed=seed, estimator=estimator, jobs=1)
        costs = [item.metrics["total"] for item in (*result.machines, result.periods[0])]
        truths = 2 * 8760 / 2_000, 9 * 2 * 8760 / 8_000, 8760 / 2_000 + 9 * 8760 / 8_000
        hits += [cost.low <= truth <= cost.high for cost, truth in zip(costs, truths, strict=True)]
    assert 0.89 <= np.mean(hits) <= 0.995


def test_neither_workers_nor_batches_change_a_figure(station, monkeypatch):
    assert budget(STATION, replications=2_000, jobs=2).to_dict() == station.to_dict()
    monkeypatch.setattr(budgeting, "_CELLS_IN_A_BATCH", 30_000)
    for name, table in budget(STATION, replications=2_000, jobs=1).tables.items():
        assert np.allclose(table.select_dtypes("number"), station.tables[name].select_dtypes("number")), name


def test_memory_does_not_grow_with_the_replications(monkeypatch):
    monkeypatch.setattr(budget_tally, "MOST_KEPT", 2_000)
    monkeypatch.setattr(budgeting, "_MOST_SAMPLES", 2_000)
    scenario, peaks = plant(machines=[{"scale": 20_000}]), []
    for replications in (100, 30_000, 150_000):
        tracemalloc.start()
        budget(scenario, "rtf+none", replications=replications, jobs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.05 * peaks[1]


def test_a_users_own_policy_has_a_budget_too():
    class Idle(Policy):
        def decide(self, state):
            return Decision()

    own, built_in = (
        budget(STATION, policy, replications=40, estimator="plain", jobs=1) for policy in (Idle, "rtf+none")
    )
    assert own.policies[0].engine == "simpy"
    assert np.allclose(own.tables["components"].iloc[:, 1:], built_in.tables["components"].iloc[:, 1:])


def test_a_budget_from_a_state_begins_with_the_rest_of_its_period():
    scenario = plant({"horizon": 3 * 8760}, machines=[{"repair_duration": 50}])
    first, second = budget(scenario, "rtf+none", state=snapshot({}, time=10_000), replications=100, jobs=1).periods
    assert (first.name, first.start, first.end, second.name) == ("Year 2", 10_000, 17_520, "Year 3")
    assert first.metrics["availability"].mean == pytest.approx(1 - first.metrics["down_hours"].mean / 7_520)


def test_a_plant_that_lost_no_output_may_still_lose_some():
    scenario = plant(machines=[{"scale": 1e9, "repair_duration": 5}])
    result = budget(scenario, "rtf+none", replications=100, estimator="plain", jobs=1)
    assert result.machines[0].metrics["down_hours"].mean == 0 < result.machines[0].metrics["down_hours"].high
    assert result.main_causes == []
    assert result.parts[0].metrics["fill_rate"][2:] == (0, 1)


def test_lost_hours_that_only_near_misses_show_get_no_main_cause_but_a_warning():
    scenario = plant({"crew": 2, "downtime_cost": 1e6}, machines=[{"shape": 1, "repair_duration": 0.001, "count": 2}])
    with pytest.warns(UserWarning, match="0 of 200 replications lost output"):
        result = budget(scenario, "rtf+none", replications=200, jobs=1)
    assert sum(means(result.machines, "down_hours")) == pytest.approx(result.metrics["down_hours"].mean)
    assert all(machine.metrics["down_hours"].low == 0 for machine in result.machines)
    assert result.main_causes == []


def test_the_quick_budget_of_a_compared_policy_adds_up_to_its_figures():
    comparison = compare(STATION, ["current", "rtf+none"], replications=3_000, jobs=1)
    policy = comparison["rtf+none"]
    quick = budget_of(comparison, policy)
    assert sum(means(quick.periods, "total")) == pytest.approx(policy.total.mean)
    assert sum(means(quick.machines, "down_hours")) == pytest.approx(policy.metrics["down_hours"].mean)
    assert not any(means(quick.machines, "replacements"))


def test_too_few_replications_for_a_small_risk_bring_a_warning():
    with pytest.warns(UserWarning, match="too few to price a risk of 0.1%"):
        budget(STATION, risk=0.001, replications=100, jobs=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--risk", "10"], "write a per cent as 10%"),
        (["--risk", "0%"], "risk"),
        (["--risk", "90%"], "the chance of a loss"),
        (["--policy", "current", "--policy", "omicp"], "one policy"),
    ],
)
def test_a_bad_request_is_refused(arguments, message, capsys):
    assert main(["budget", str(STATION), *arguments]) == 2
    assert message in capsys.readouterr().err


def test_only_a_budget_takes_a_risk(tmp_path):
    (tmp_path / "study.toml").write_text('risk = "10%"')
    with pytest.raises(InputError, match='only for a study with kind = "budget"'):
        run(tmp_path / "study.toml")


def test_the_json_has_the_promised_keys(capsys):
    assert main(["budget", str(STATION), "--replications", "200", "--jobs", "1", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert all({"metrics", "miss_chance"} <= period.keys() for period in answer["periods"])
    assert [item["name"] for item in answer["crews"]] == ["Fitters", "Electricians"]
    assert [item["name"] for item in answer["parts"]] == ["Seal kit", "Bearing set", "Motor"]
    assert all({"failures", "down_hours"} <= machine["metrics"].keys() for machine in answer["machines"])


def test_the_terminal_shows_the_periods_and_on_request_the_rest(capsys):
    arguments = ["budget", str(STATION), "--replications", "200", "--jobs", "1"]
    assert main(arguments) == 0
    brief = capsys.readouterr().out
    assert "Year 5" in brief
    assert "Fitters" not in brief
    assert main([*arguments, "--details"]) == 0
    assert "Fitters" in capsys.readouterr().out


def test_a_study_file_and_its_manifest_give_the_same_budget(tmp_path):
    first = run(ROOT / "experiments" / "budget.toml", replications=200, jobs=1, out=tmp_path / "first")
    again = run(tmp_path / "first" / "manifest.json", jobs=1)
    assert again.to_dict() == first.to_dict()
    assert (tmp_path / "first" / "components.csv").read_text().count("Pump 1") == 3
