"""Runs the study of what to stock: a search on tuning's replications, and then each part's levels on fresh ones.

Each part's levels are tried on the part of the plant that it reaches, and the recommendation on the whole.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

from ....policies.loading.catalog import CURRENT
from ....policies.loading.spec import Spec, parse_policy
from ....sim.engines.simulation import Simulation
from ....sim.runner.batches import Runner, workload
from ....sim.scenario.changes import Editor
from ....sim.scenario.opening import opening_of
from ....sim.scenario.scenario import Scenario, register_of
from ...comparison.comparing import compare_simulations
from ...comparison.contenders import Contender, set_up
from ...comparison.paired_run import PAIRED, PairedRun, run_paired
from ...comparison.progress import simulating
from ...comparison.results import Comparison
from ...comparison.target import choose, meets
from ...definition.study import Study, usual_replications
from ...statistics.intervals import Estimate, scaled
from ..gains import new_race
from ..shelves import Shelf, shelf_fields, stated_shelf
from ..subplants import Subplant, Subplants
from .results import PartStock, Stock, StockLevel
from .search import Bench, Stocking, StockSearch, with_shelf

RECOMMENDED = "recommended"

# Events for one candidate in the search, at the default number of replications.
_EVENTS_FOR_ALL_PARTS, _FEWEST_EVENTS, _MOST_EVENTS = 750_000, 50_000, 250_000
_FEWEST, _MOST = 16, 2_500
_MOST_SAMPLES = 20_000
_MOST_CORRECTIONS = 5


class _Store:
    """A plant under a policy that keeps the scenario's stock levels, with any stocking of its parts."""

    def __init__(self, scenario: Scenario, policy: Spec, study: Study, runner: Runner) -> None:
        self.study, self.runner, self.policy, self.register = study, runner, policy, register_of(scenario)
        self.opening = opening_of(scenario, study.start)
        # A state names every machine, and other rules than today's may weigh one machine against another.
        self.subplants = Subplants(scenario, may_cut=study.start is None and policy.label == CURRENT)
        self.bench, self._simulation = cache(self._bench), cache(self._built)
        self._runs: dict[tuple[Simulation, ...], PairedRun] = {}

    def values(self, subplant: Subplant, stocking: Stocking) -> dict[str, object]:
        """A state has its own opening stock."""
        keys, values = Editor(subplant.scenario, register_of(subplant.scenario)).keys, dict[str, object]()
        for part, place in subplant.parts.items():
            if (shelf := stocking[part]) is not None:
                fields = shelf_fields(self.register.parts[part], shelf, self.register.stock_owned)
                names = [name for name in fields if not (self.study.start and name == "initial_stock")]
                values |= {keys.for_part(place, name): fields[name] for name in names}
        return values

    def _built(self, subplant: Subplant, stocking: Stocking) -> Simulation:
        values = self.values(subplant, stocking)
        scenario = subplant.scenario.with_values(values) if values else subplant.scenario
        return Simulation(scenario, self.policy.program(scenario), self.study.start, self.study.engine)

    def simulate(self, subplant: Subplant, stocking: Stocking) -> Simulation:
        there = tuple(shelf if part in subplant.parts else None for part, shelf in enumerate(stocking))
        return self._simulation(subplant, there)

    def subplant_of(self, part: int) -> Subplant:
        return self.subplants.around(self.register.parts[part].components)

    def _bench(self, subplant: Subplant) -> Bench:
        study = self.study
        asked = study.replications / usual_replications("stock", study.scenario, study.parts)
        effort = min(max(asked, 0.1), 10) if study.precision is None else 1.0
        events = min(max(_EVENTS_FOR_ALL_PARTS / len(study.parts), _FEWEST_EVENTS), _MOST_EVENTS)
        count = max(round(effort * min(events / workload(subplant.scenario), _MOST)), _FEWEST)
        race = new_race(study, self.runner, "Searching the stock levels")
        return Bench(partial(self.simulate, subplant), race, count)

    def given_shelves(self) -> list[Shelf]:
        owned = list(self.opening.stocks)
        for order in self.opening.orders:
            owned[order.part] += order.quantity
        return list(map(stated_shelf, self.register.parts, owned))

    def named(self, subplant: Subplant, stocking: Stocking, name: str) -> Simulation:
        """A run with a folder would otherwise take one stocking's batches for those of a resumed run."""
        simulation = self.simulate(subplant, stocking)
        return replace(simulation, program=replace(simulation.program, name=name))

    def run_levels(self, part: int, stockings: dict[str, Stocking], count: int) -> PairedRun:
        """On the part of the plant that the part reaches. A change elsewhere does not make it run again."""
        subplant = self.subplant_of(part)
        key = tuple(self.simulate(subplant, stocking) for stocking in stockings.values())
        if key not in self._runs:
            simulations = [self.named(subplant, stocking, name) for name, stocking in stockings.items()]
            label = f"Simulating the stock of {self.register.parts[part].name}"
            self._runs[key] = run_paired(simulations, self.study, self.runner, label, count)
        return self._runs[key]

    def compare(self, stockings: dict[str, Stocking]) -> Comparison:
        """On the whole plant, against the first."""
        simulations = [self.named(self.subplants.whole, stocking, name) for name, stocking in stockings.items()]
        contenders = [
            Contender(replace(self.policy, label=own.program.name), own.program, {}, None) for own in simulations
        ]
        return compare_simulations(simulations, contenders, self.study, self.runner, "Simulating", _MOST_SAMPLES, 0)


def _added(first: Estimate, second: Estimate) -> Estimate:
    """The sum of two estimates whose errors are independent."""
    mean = first.mean + second.mean
    below, above = (math.hypot(first.mean - first[end], second.mean - second[end]) for end in (2, 3))
    return Estimate(mean, math.hypot(first.se, second.se), mean - below, mean + above)


def _level_metrics(
    plant: dict[str, Estimate], run: PairedRun, level: int, chosen: int, hours: float
) -> dict[str, Estimate]:
    """The whole plant's figures, moved by what the level changes in its part of the plant."""
    if level == chosen:
        return plant

    def change(name: str) -> Estimate:
        if name in PAIRED:
            return run.difference(level, chosen, name)
        return _added(run.estimate(level, name), scaled(run.estimate(chosen, name), -1))

    metrics = {name: _added(own, change(name)).within(0) for name, own in plant.items() if name != "availability"}
    availability = _added(plant["availability"], scaled(change("down_hours"), -1 / hours)).within(0, 1)
    return metrics | {"availability": availability}


def _part_stock(store: _Store, search: StockSearch, best: Stocking, part: int, plant: Comparison) -> PartStock:
    data, given, recommended = store.register.parts[part], search.given[part], plant.policies[0]
    chosen, shelves = best[part] or given, search.shelves_to_show(best, part)
    stockings = {
        f"{data.name} at {own.level}": best if own == chosen else with_shelf(best, part, own) for own in shelves
    }
    if best[part] is not None:
        stockings[f"{data.name} as given"] = with_shelf(best, part, None)
    run, place = store.run_levels(part, stockings, recommended.replications), shelves.index(chosen)
    levels = tuple(
        StockLevel(
            *shelf,
            _level_metrics(recommended.metrics, run, number, place, search.hours),
            run.difference(number, place, comparisons=len(shelves) - 1),
        )
        for number, shelf in enumerate(shelves)
    )
    is_repairable, opening_stock = data.turnaround is not None, store.opening.stocks[part]
    saving = run.difference(place if best[part] is None else len(shelves), place)
    return PartStock(
        data.name, is_repairable, levels, levels[place], *given, opening_stock, best[part] is not None, saving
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


def _corrected(result: Stock, best: Stocking, parts: Sequence[int]) -> Stocking:
    """The reported replications are more than the search's, so they have the last word.

    A level that they show to be clearly cheaper wins, and a change whose gain they do not bear out is taken back.
    """
    for part, own in zip(parts, result.parts, strict=True):
        if cheaper := [level for level in result.rivals(own) if level.excess.high < 0]:
            cheapest = min(cheaper, key=lambda level: level.excess.mean)
            best = with_shelf(best, part, Shelf(cheapest.level, cheapest.reorder_below))
        elif own.saving.low <= 0 and result._study.min_availability is None:
            best = with_shelf(best, part, None)
    return best


def run_stock(study: Study, runner: Runner) -> Stock:
    policy = study.specs[0]
    contender = set_up(policy, study.scenario, study, runner)
    planned = dict(contender.fixed_plan.values) if contender.fixed_plan else {}
    if contender.fixed_plan:
        store = _Store(study.scenario.with_values(planned), parse_policy(CURRENT), study, runner)
    else:
        store = _Store(study.scenario, policy.with_values(contender.tuned), study, runner)
    parts = [place for place, part in enumerate(store.register.parts) if part.name in study.parts]
    hours, whole = study.scenario.system.horizon - (study.start.time if study.start else 0.0), store.subplants.whole
    benches = {part: store.bench(store.subplant_of(part)) for part in parts}
    with simulating("Searching the stock levels", study.scenario, study, runner):
        search = StockSearch(store.register, store.given_shelves(), hours, store.bench(whole), benches)
        best = search.best(parts, study.min_availability)
    tried: set[Stocking] = set()
    while True:
        comparison = store.compare({RECOMMENDED: best, contender.program.name: (None,) * len(best)})
        stocks = tuple(_part_stock(store, search, best, part, comparison) for part in parts)
        result = Stock(study, study.scenario, stocks, planned | store.values(whole, best), comparison)
        tried.add(best)
        best = (_corrected if result.meets_minimum else _rescued)(result, best, parts)
        if best in tried or len(tried) > _MOST_CORRECTIONS:
            return result
