"""Failure biasing: importance sampling that makes rare events common, and weighs them back by the likelihood ratio.

A biased replication takes one tilt, such as "the users of this part fail twenty times as often in this quarter".
Every replication, biased or not, is weighed by the balance heuristic of Veach and Guibas (1995): its likelihood in
the real world, over that in the mixture of the real world and all tilts. So no weight is above 1 / (1 − share), and
a tilt that finds nothing does no harm (Hesterberg's defensive mixture, 1995).
"""

import math

from ...compiler.jit import jitable
from ..lifetime import age_at_hazard, cumulative_hazard
from ..streams import REPAIR_TIME, branch, duration, uniform
from ..world import World
from .bias import LEAD_TIMES, LIFE_ERRORS, NO_TILT, REPAIR_TIMES, Bias

_GOLDEN_RATIO = 0.6180339887498949  # its multiples spread any run of replications evenly over the tilts
_LARGEST_ERROR = 10.0  # half its square; no tilt goes further, where a life may be too short to simulate
_ROUND = 2**32  # of replications, within which that product keeps its digits


@jitable
def _choose_tilt(bias: Bias, draw: float) -> int:
    for index in range(len(bias.tilts)):
        draw -= bias.chance * bias.tilts[index].share
        if draw < 0:
            return index
    return NO_TILT


@jitable
def start_biasing(world: World, replication: int) -> None:
    """Before anything is drawn."""
    bias = world.risks.bias
    world.ledger.weight = 1.0
    if not bias.is_on:
        return
    offset = uniform(branch(world.seed, 1), replication // _ROUND)
    bias.tilt = _choose_tilt(bias, (offset + replication % _ROUND * _GOLDEN_RATIO) % 1.0)
    bias.tilted_events, bias.has_run_away = 0.0, False
    for index in range(len(bias.trails)):
        bias.trails[index].advance = 0.0
    for target in range(bias.targets if len(bias.tilts) > 0 else 0):
        for span in range(bias.spans):
            bias.evidence[target, span].events = bias.evidence[target, span].exposure = 0.0


@jitable
def _factor(bias: Bias, target: int, span: int) -> float:
    if bias.tilt == NO_TILT or bias.has_run_away:
        return 1.0
    tilt = bias.tilts[bias.tilt]
    return tilt.factor if tilt.target == target and tilt.first_span <= span < tilt.end_span else 1.0


@jitable
def _observe(bias: Bias, target: int, span: int, events: float, exposure: float) -> None:
    evidence = bias.evidence[target, span]
    evidence.events += events
    evidence.exposure += exposure
    if events > 0 and _factor(bias, target, span) > 1:
        bias.tilted_events += events
        bias.has_run_away = bias.tilted_events > bias.tilts[bias.tilt].most_events


@jitable
def _present_span(world: World) -> int:
    bias = world.risks.bias
    return min(int((world.plant.now - world.start_time) / bias.span_hours), bias.spans - 1)


@jitable
def _observed(world: World, index: int) -> float:
    """The H up to which it is settled that a component does not fail. A tilt may change only what lies beyond."""
    return world.lives[index].hazard + world.risks.components[index].foreseen


@jitable
def _hazard_after(world: World, index: int, span: int) -> float:
    """A component's H at the end of a span. The last has no end."""
    bias, life = world.risks.bias, world.lives[index]
    if span == bias.spans - 1:
        return math.inf
    age = max((span + 1) * bias.span_hours - bias.trails[index].origin, 0.0)
    return max(cumulative_hazard(age, life.shape, life.scale, life.wear), _observed(world, index))


@jitable
def _advance_failure(world: World, index: int) -> None:
    """Within the tilt's spans, hazard is lived through so many times faster."""
    bias, life = world.risks.bias, world.lives[index]
    trail, tilt = bias.trails[index], bias.tilts[bias.tilt]
    has_begun = tilt.first_span <= trail.span
    start = _observed(world, index) if has_begun else _hazard_after(world, index, tilt.first_span - 1)
    width, left = _hazard_after(world, index, tilt.end_span - 1) - start, life.failure_hazard - start
    if width > 0 and left > 0:
        drawn = life.failure_hazard
        life.failure_hazard = start + max(left / tilt.factor, left - (tilt.factor - 1) * width)
        trail.advance = drawn - life.failure_hazard


@jitable
def bias_failure(world: World, index: int) -> None:
    """A component, whose hazard is settled, is about to be aimed at its next failure."""
    bias, life = world.risks.bias, world.lives[index]
    trail, observed = bias.trails[index], _observed(world, index)
    if world.risks.components[index].is_known:
        return
    if trail.draw == life.life_draws:  # what is left of the draw is as good as a new one, once the last tilt is undone
        life.failure_hazard += max(trail.advance, 0.0)
    age = age_at_hazard(observed, life.shape, life.scale, life.wear) if observed > 0 else 0.0
    trail.origin, trail.span = world.plant.now - world.start_time - age, _present_span(world)
    trail.edge = _hazard_after(world, index, trail.span)
    trail.draw, trail.advance, trail.is_tilted = life.life_draws, 0.0, False
    if bias.tilt != NO_TILT and not bias.has_run_away and trail.span < bias.tilts[bias.tilt].end_span:
        for place in range(trail.first_target, trail.end_target):
            trail.is_tilted |= bias.memberships[place] == bias.tilts[bias.tilt].target
    if trail.is_tilted:
        _advance_failure(world, index)


@jitable
def observe_component(world: World, index: int, failures: float, hazard: float) -> None:
    """In a component's present span."""
    bias = world.risks.bias
    trail = bias.trails[index]
    if trail.is_tilted:
        trail.advance -= (_factor(bias, bias.tilts[bias.tilt].target, trail.span) - 1) * hazard
    for place in range(trail.first_target, trail.end_target):
        _observe(bias, bias.memberships[place], trail.span, failures, hazard)


@jitable
def observe_hazard(world: World, index: int, reached: float, hazard: float) -> None:
    """A component has not failed between these two values of H."""
    trail = world.risks.bias.trails[index]
    while hazard > trail.edge:
        observe_component(world, index, 0.0, trail.edge - reached)
        reached = trail.edge
        trail.span += 1
        trail.edge = max(_hazard_after(world, index, trail.span), reached)
    observe_component(world, index, 0.0, hazard - reached)


@jitable
def biased_wait(world: World, target: int, wait: float, longest: float) -> float:
    """For a unit exponential draw, which makes an event if it is under `longest`."""
    bias = world.risks.bias
    if bias.is_on:
        span = _present_span(world)
        wait /= _factor(bias, target, span)
        _observe(bias, target, span, 1.0 if wait < longest else 0.0, min(wait, longest))
    return wait


@jitable
def biased_chance(world: World, target: int, draw: float, chance: float) -> bool:
    """Whether an event with this chance happens, given a uniform draw."""
    if not (world.risks.bias.is_on and 0 < chance < 1):
        return draw < chance
    longest = -math.log1p(-chance)
    return biased_wait(world, target, -math.log1p(-draw), longest) < longest


@jitable
def biased_errors(world: World, index: int, first: float, second: float) -> tuple[float, float]:
    """For the two standard normal draws of an uncertain life. Half the sum of their squares is a unit exponential."""
    bias, family = world.risks.bias, world.lives[index].family
    if not bias.is_on:
        return first, second
    factor = _factor(bias, LIFE_ERRORS, family % bias.spans)
    size = (first * first + second * second) / 2 / factor
    if index == family:
        _observe(bias, LIFE_ERRORS, family % bias.spans, 1.0 if size < _LARGEST_ERROR else math.inf, size)
    if size >= _LARGEST_ERROR and factor < 1:
        bias.has_run_away = True
        return 0.0, 0.0
    return first / math.sqrt(factor), second / math.sqrt(factor)


@jitable
def _observe_gamma(bias: Bias, target: int, span: int, hours: float, mean: float, variation: float) -> None:
    shape = 1 / max(variation, 1e-6) ** 2
    _observe(bias, target, span, shape, shape * hours / mean)


@jitable
def biased_lead_time(world: World, hours: float, mean: float, variation: float) -> float:
    bias = world.risks.bias
    if bias.is_on and variation > 0 and mean > 0:
        span = _present_span(world)
        hours /= _factor(bias, LEAD_TIMES, span)
        _observe_gamma(bias, LEAD_TIMES, span, hours, mean, variation)
    return hours


@jitable
def repair_hours(world: World, index: int, number: int) -> float:
    """What a component's repair of this number takes. The controls look one ahead, so the number picks the span."""
    bias, life = world.risks.bias, world.lives[index]
    hours = duration(life.repair_duration, life.repair_duration_cv, world.key, life.subject, REPAIR_TIME, number)
    if bias.is_on and life.repair_duration_cv > 0:
        hours /= _factor(bias, REPAIR_TIMES, (index + number) % bias.spans)
    return hours


@jitable
def _observe_repair_times(world: World) -> None:
    bias = world.risks.bias
    for index in range(len(world.lives)):
        life = world.lives[index]
        if life.repair_duration_cv > 0 and life.repair_duration > 0:
            for number in range(1, life.repair_draws + 2):
                span, hours = (index + number) % bias.spans, repair_hours(world, index, number)
                _observe_gamma(bias, REPAIR_TIMES, span, hours, life.repair_duration, life.repair_duration_cv)


@jitable
def weigh_replication(world: World) -> None:
    """After every hazard has been settled."""
    bias, ledger = world.risks.bias, world.ledger
    if not bias.is_on:
        return
    _observe_repair_times(world)
    mixture = likeliest = 0.0
    for index in range(len(bias.tilts)):
        tilt, events, exposure = bias.tilts[index], 0.0, 0.0
        for span in range(tilt.first_span, tilt.end_span):
            events += bias.evidence[tilt.target, span].events
            exposure += bias.evidence[tilt.target, span].exposure
        if events <= tilt.most_events:
            ratio = tilt.share * math.exp(events * tilt.log_factor - (tilt.factor - 1) * exposure)
            mixture += ratio
            if ratio > likeliest:
                likeliest, ledger.likeliest_target = ratio, tilt.target
    ledger.weight = 0.0 if bias.has_run_away else 1 / (1 - bias.share + bias.share * mixture)
