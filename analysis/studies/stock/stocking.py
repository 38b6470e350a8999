"""Runs the study of what to stock: a search on tuning's replications, and then each part's levels on fresh ones."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from ....policies.loading.spec import Spec, parse_policy
from ....sim.engines.simulation import Simulation
from ....sim.runner.batches import Runner, workload
from ....sim.runner.racing import Race
from ....sim.scenario.changes import Editor
from ....sim.scenario.opening import opening_of
from ....sim.scenario.scenario import Scenario, register_of
from ...comparison.comparing import Contender, compare_simulations, set_up
from ...comparison.progress import simulating
from ...comparison.results import Comparison
from ...comparison.target import choose, meets
from ...definition.study import DEFAULT_REPLICATIONS, Study
from .results import PartStock, Stock, StockLevel
from .search import Shelf, Stocking, StockSearch, with_shelf

RECOMMENDED = "recommended"

_EVENTS_FOR_A_CANDIDATE = 250_000  # in the search, at the default number of replications
_FEWEST, _MOST = 16, 2_500
_MOST_SAMPLES = 20_000


class _Store:
    """A plant under a policy that keeps the scenario's stock levels, with any stocking of its parts."""

    def __init__(self, scenario: Scenario, policy: Spec, study: Study, runner: Runner) -> None:
        self.scenario, self.study, self.runner, self.register = scenario, study, runner, register_of(scenario)
        self.keys, self.policy = Editor(scenario, self.register).keys, policy
        self.opening = opening_of(scenario, study.start)
        self.simulate = cache(self._simulation)

    def values(self, stocking: Stocking) -> dict[str, object]:
        """A contract buys its opening stock, so that follows the level. A state has its own."""
        values: dict[str, object] = {}
        for part, shelf in enumerate(stocking):
            if shelf is not None:
                fields = {"reorder_below": shelf.reorder_below, "order_up_to": shelf.level}
                fields |= {} if self.study.start else {"initial_stock": shelf.level}
                values |= {self.keys.for_part(part, name): value for name, value in fields.items()}
        return values

    def _simulation(self, stocking: Stocking) -> Simulation:
        values = self.values(stocking)
        scenario = self.scenario.with_values(values) if values else self.scenario
        return Simulation(scenario, self.policy.program(scenario), self.study.start, self.study.engine)

    def given_shelves(self) -> list[Shelf]:
        owned = list(self.opening.stocks)
        for order in self.opening.orders:
            owned[order.part] += order.quantity
        shelves = []
        for part, units in zip(self.register.parts, owned, strict=True):
            level = (part.order_up_to or 0) if part.reorder_below else 0
            if part.turnaround is None:
                shelves.append(Shelf(level, part.reorder_below or 0))
            else:
                shelves.append(Shelf(max(level, units), max(level, units)))
        return shelves

    def compare(
        self, stockings: Sequence[Stocking], names: Sequence[str], label: str, reference: int, samples: int = 0
    ) -> Comparison:
        # Each takes a name of its own, or a run with a folder would take one stocking's batches for a resumed run's.
        simulations = [
            replace(simulation, program=replace(simulation.program, name=name))
            for name, simulation in zip(names, map(self.simulate, stockings), strict=True)
        ]
        contenders = [
            Contender(replace(self.policy, label=own.program.name), own.program, {}, None) for own in simulations
        ]
        return compare_simulations(simulations, contenders, self.study, self.runner, label, samples, reference)


def _search_replications(study: Study) -> int:
    effort = min(max(study.replications / DEFAULT_REPLICATIONS, 0.1), 10) if study.precision is None else 1.0
    return max(round(effort * min(_EVENTS_FOR_A_CANDIDATE / workload(study.scenario), _MOST)), _FEWEST)


def _part_stock(store: _Store, search: StockSearch, best: Stocking, part: int) -> PartStock:
    data, given = store.register.parts[part], search.given[part]
    chosen = best[part] or given
    shelves = search.shelves_to_show(best, part)
    stockings = [best if shelf == chosen else with_shelf(best, part, shelf) for shelf in shelves]
    place, names = shelves.index(chosen), [f"{data.name} at {shelf.level}" for shelf in shelves]
    results = store.compare(stockings, names, f"Simulating the stock of {data.name}", place).policies
    levels = tuple(StockLevel(*shelf, own.metrics, own.excess) for shelf, own in zip(shelves, results, strict=True))
    return PartStock(
        data.name,
        data.turnaround is not None,
        levels,
        levels[place],
        *given,
        store.opening.stocks[part],
        best[part] is not None,
    )


def _rescued(result: Stock, best: Stocking, parts: Sequence[int]) -> Stocking:
    """Where the search's choice misses the minimum on the reported replications, one that they show to do better."""
    options = [(best, result.recommended.metrics), ((None,) * len(best), result.given.metrics)]
    for part, own in zip(parts, result.parts, strict=True):
        others = (level for level in own.levels if level is not own.recommended)
        options += [
            (with_shelf(best, part, Shelf(level.level, level.reorder_below)), level.metrics) for level in others
        ]
    minimum, availabilities = result._study.min_availability, [metrics["availability"] for _, metrics in options]
    place = choose([metrics["total"].mean for _, metrics in options], availabilities, minimum)
    is_better = meets(availabilities[place], minimum) or availabilities[place].low > availabilities[0].high
    return options[place][0] if is_better else best


def run_stock(study: Study, runner: Runner) -> Stock:
    policy = study.specs[0]
    contender = set_up(policy, study.scenario, study, runner)
    planned = dict(contender.fixed_plan.values) if contender.fixed_plan else {}
    if contender.fixed_plan:
        store = _Store(study.scenario.with_values(planned), parse_policy("current"), study, runner)
    else:
        store = _Store(study.scenario, policy.with_values(contender.tuned), study, runner)
    parts = [place for place, part in enumerate(store.register.parts) if part.name in study.parts]
    hours = study.scenario.system.horizon - (study.start.time if study.start else 0.0)
    race = Race(runner, "Searching the stock levels", plain=study.estimator == "plain")
    search = StockSearch(
        store.register, store.given_shelves(), hours, store.simulate, race, _search_replications(study)
    )
    with simulating(race.label, study.scenario, study, runner):
        best = search.best(parts, study.min_availability)
    as_given: Stocking = (None,) * len(best)
    tried: set[Stocking] = set()
    while True:
        comparison = store.compare(
            [best, as_given], [RECOMMENDED, contender.program.name], "Simulating", 0, _MOST_SAMPLES
        )
        stocks = tuple(_part_stock(store, search, best, part) for part in parts)
        result = Stock(study, study.scenario, stocks, planned | store.values(best), comparison)
        tried.add(best)
        if result.meets_minimum or (best := _rescued(result, best, parts)) in tried:
            return result
