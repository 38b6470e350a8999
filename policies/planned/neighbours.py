"""The moves that one pass of the search tries. Kinds and parts too many to try one by one move in bundles."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, zip_longest

import numpy as np

from ..common.stock_rules import StockLevels
from .plan import Move, Plan
from .plant_model import PlantModel
from .stock_moves import distant_levels, nearby_levels
from .timing_moves import large_changes, other_forms, refitted, small_changes


def _bundled(weights: Mapping[int, float], most: int, turn: int) -> list[list[int]]:
    """Neighbours in the given order, in bundles of like weight. The cuts fall elsewhere at each `turn`."""
    if len(weights) <= most:
        return [[item] for item in weights]
    shares = np.array(list(weights.values())) + 1e-300
    middles = (np.cumsum(shares) - shares / 2) / shares.sum()
    numbers = np.floor(middles * most + turn % 2 / 2 + 1e-9)
    return [[item for item, _ in own] for _, own in groupby(zip(weights, numbers, strict=True), lambda pair: pair[1])]


class Neighbours:
    def __init__(self, model: PlantModel, most_bundles: int) -> None:
        self.model, self.most_bundles = model, most_bundles
        costs = [model.expected(kind, renewal.best_age(1.0)).cost for kind, renewal in enumerate(model.renewals)]
        self.kinds = {kind: costs[kind] for kind in sorted(model.open_kinds, key=self._likeness)}
        self.parts = {part: sum(costs[kind] for kind in own) for part, own in enumerate(model.users) if own}
        self.families = {
            family: sum(costs[kind] for kind in own) for family, own in enumerate(model.families) if len(own) > 1
        }
        self.forms = {family: list(other_forms(model, model.families[family])) for family in self.families}

    def _likeness(self, kind: int) -> tuple[bool, int, str, float]:
        """Kinds that are near in this order are likely to need the same correction."""
        component = self.model.renewals[kind].component
        part = -1 if component.part is None else component.part
        return (
            bool(self.model.estimates.criticality.alone[:, component.machine].any()),
            part,
            component.name,
            component.scale,
        )

    def moves(self, plan: Plan, step: float, with_large: bool, turn: int) -> list[Move]:
        """Each changes something, and no two do the same."""
        found: dict[Plan, Move] = {}
        for move in (*self._of_timings(plan, step, with_large, turn), *self._of_stock(plan, step, with_large, turn)):
            timings = {kind: self.model.allowed(kind, timing) for kind, timing in move.timings.items()}
            timings = {kind: timing for kind, timing in timings.items() if timing != plan.timings[kind]}
            levels = {part: levels for part, levels in move.levels.items() if levels != plan.levels[part]}
            if levels or (timings and not self.model.is_clearly_worse(timings, plan.timings)):
                found.setdefault(plan.after(move), Move(timings, levels))
        return [*found.values(), *(self._of_ordering_ahead(plan) if with_large else ())]

    def _of_ordering_ahead(self, plan: Plan) -> Iterator[Move]:
        """The other way to get the spares for PM, with the levels in hand and with the formula's."""
        if (order_ahead := not plan.order_ahead) in self.model.ways_to_order(plan.timings):
            levels = self.model.stocked(plan.timings, order_ahead).levels
            yield Move(order_ahead=order_ahead)
            yield Move(levels=dict(enumerate(levels)), order_ahead=order_ahead)

    def _of_timings(self, plan: Plan, step: float, with_large: bool, turn: int) -> Iterator[Move]:
        model, everything = self.model, list(self.kinds)
        if not everything:
            return
        families = _bundled(self.families, max(self.most_bundles // 3, 1), turn)
        machines = [[kind for family in bundle for kind in model.families[family]] for bundle in families]
        for kinds in (everything, *machines):
            yield from map(Move, small_changes(model, plan.timings, kinds, step))
            yield from map(Move, refitted(model, plan.timings, kinds))
        for kinds in _bundled(self.kinds, self.most_bundles, turn):
            yield from map(Move, small_changes(model, plan.timings, kinds, step))
            if with_large:
                yield from map(Move, large_changes(model, plan.timings, kinds))
        if with_large:
            yield from map(Move, large_changes(model, plan.timings, everything))
            for bundle in families:
                for forms in zip_longest(*(self.forms[family] for family in bundle), fillvalue={}):
                    yield Move({kind: timing for form in forms for kind, timing in form.items()})

    def _of_stock(self, plan: Plan, step: float, with_large: bool, turn: int) -> Iterator[Move]:
        for parts in _bundled(self.parts, max(self.most_bundles // 2, 3), turn):
            yield from _side_by_side(parts, [nearby_levels(self.model, plan, part, step) for part in parts])
            if with_large:
                yield from _side_by_side(parts, [distant_levels(self.model, plan, part) for part in parts])


def _side_by_side(parts: Sequence[int], options: Sequence[Sequence[StockLevels]]) -> Iterator[Move]:
    """The first option of every part, then the second, and so on."""
    for row in zip_longest(*options):
        yield Move(levels={part: levels for part, levels in zip(parts, row, strict=True) if levels is not None})
