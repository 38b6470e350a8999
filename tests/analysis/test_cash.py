"""An owner's budget: cash and labour by year."""

import pytest
from helpers import ROOT
from scipy import stats

from omicp import analysis
from omicp.presentation.tables.budget import cash_table

FAILURES_A_YEAR, REPAIR, TASKS_A_YEAR = 8.76, 1000, 12 * 50


def budget(contract=None, **system):
    """Failures are Poisson, and a monthly route costs 50 and takes two hours."""
    machine = {"name": "Fan", "shape": 1, "scale": 1000, "part": "none", "dispatch_cost": 0}
    machine |= {"pm_duration": 0, "repair_duration": 0.01, "pm_cost": 0, "repair_cost": REPAIR}
    route = {"name": "Route", "kind": "service", "machines": ["Fan"], "period": 730, "first": 1, "cost": 50}
    plant = {"system": {"horizon": 3 * 8760, "downtime_cost": 90_000, "crew": 1, **system}, "machines": [machine]}
    plant |= {"tasks": [route | {"duration": 2}]} | ({"contract": contract} if contract else {})
    return analysis.budget(plant, "current", replications=2000, jobs=1)


@pytest.fixture(scope="module")
def owner():
    return budget()


def test_cash_and_its_percentiles_are_those_of_poisson_failures(owner):
    for year, count in [*((year, 1) for year in owner.years), (owner.term, 3)]:
        mean = count * (FAILURES_A_YEAR * REPAIR + TASKS_A_YEAR)
        assert year.cash.mean == pytest.approx(mean, abs=4 * year.cash.se + 1)
        for level, estimate in ((0.1, year.p10), (0.9, year.p90)):
            exact = stats.poisson.ppf(level, count * FAILURES_A_YEAR) * REPAIR + count * TASKS_A_YEAR
            assert estimate.low <= exact <= estimate.high
        assert year.labour["crew"].mean == pytest.approx(count * (24 + FAILURES_A_YEAR * 0.01), abs=0.01)
    assert owner.term.p90.mean < sum(year.p90.mean for year in owner.years)
    assert "do not add up" in cash_table(owner).note


def test_cash_is_all_but_lost_output_and_consequences():
    works = analysis.budget(ROOT / "experiments/scenarios/treatment-works.toml", replications=100, jobs=1)
    for period, year in zip(works.periods, works.years, strict=True):
        rest = period.metrics["downtime"].mean + period.metrics["consequences"].mean
        assert year.cash.mean == pytest.approx(period.metrics["total"].mean - rest)
        assert (period.metrics["cash"].mean, period.p90["cash"]) == (pytest.approx(year.cash.mean), year.p90)
    for crew in works.crews:
        assert works.term.labour[crew.name].mean == pytest.approx(crew.metrics["worked_hours"].mean)
    assert works.verdict.startswith("Gas detection is unavailable")


def test_inflation_raises_only_cash_and_discounting_does_not_lower_it(owner):
    inflated, discounted = budget(inflation=0.1), budget(discount_rate=0.2)
    assert inflated.metrics["total"] == owner.metrics["total"]
    assert discounted.metrics["total"].mean < 0.8 * owner.metrics["total"].mean
    for number, (year, dearer, same) in enumerate(zip(owner.years, inflated.years, discounted.years, strict=True)):
        assert dearer.cash.mean == pytest.approx(year.cash.mean * 1.1**number)
        assert (dearer.p90.mean / 1.1**number, same.p90.mean) == pytest.approx((year.p90.mean, year.p90.mean))
        assert same.cash.mean == pytest.approx(year.cash.mean, rel=0.01)


def test_monthly_periods_are_gathered_into_years_and_only_a_contract_has_a_price(owner):
    contractor = budget({"period": 730})
    assert (len(contractor.periods), [year.name for year in contractor.years]) == (36, ["Year 1", "Year 2", "Year 3"])
    assert [year.p90.mean for year in contractor.years] == pytest.approx([year.p90.mean for year in owner.years])
    assert "price" in contractor.verdict and "price" not in owner.verdict
