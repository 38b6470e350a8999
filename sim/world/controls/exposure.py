"""The control variates for outages: each failure weighed by the outage that it would cause, or bring near.

While a section has no cover, a failure takes output until the next machine returns. While it has one machine to
spare, a failure opens such a window, and the outage to expect in it grows with the square of its length. Both
weights are polynomials in the component's age, so their integrals over a Weibull hazard are exact.
"""

from ...compiler.jit import jitable
from ..lifetime import cumulative_hazard
from ..planning import age_at
from ..plant import NOWHERE, RUNNING
from ..worklist import add, take
from ..world import Life, World
from .cover import foresee_cover
from .returns import return_after_failure
from .risks import CAUSES_OUTAGE, LEAVES_NO_COVER, NOT_EXPOSED, Cover, Exposure, Section

# Earned for each of a machine's components when it stops or starts. A section of some 16 machines never runs short.
_CREDIT_PER_COMPONENT = 8
# Weighing every component at every stop takes time as their square, and weighing only some gains too little.
_MOST_CREDITED = 8  # components of one machine
_OPENING_CREDIT = 64


@jitable
def note_change(world: World, index: int) -> None:
    """A machine has stopped, started, or begun its repair."""
    risks = world.risks
    # The weights know nothing of needs, buffers or calendar ages, nor of failures that can be foreseen.
    if not world.plant.has_programme and risks.watch != NOT_EXPOSED and risks.machines[index].section != NOWHERE:
        machine = world.plant.machines[index]
        components = machine.end_component - machine.first_component
        risks.credit += _CREDIT_PER_COMPONENT * components if components <= _MOST_CREDITED else 0
        add(risks.changed, risks.machines[index].section)


@jitable
def _hazard_at(life: Life, age: float) -> float:
    return cumulative_hazard(age, life.shape, life.scale, life.wear)


@jitable
def _count(world: World, section: Section, power: int, hours: float) -> None:
    ledger, cost = world.ledger, hours * world.downtime_cost * section.discount
    if power == CAUSES_OUTAGE:
        ledger.outage_hours_control += hours
        ledger.outage_cost_control += cost
    else:
        ledger.near_miss_hours_control += hours
        ledger.near_miss_cost_control += cost


@jitable
def _raised(exposure: Exposure, reach: float) -> float:
    return reach if exposure.power == CAUSES_OUTAGE else reach * reach


@jitable
def count_exposed_failure(world: World, index: int, age: float) -> None:
    """A component is about to fail by wear."""
    risks = world.risks
    exposure = risks.exposures[index]
    if exposure.power != NOT_EXPOSED and age < exposure.until:
        section = risks.sections[risks.machines[world.plant.components[index].machine].section]
        hours = _raised(exposure, min(exposure.until - age, exposure.cap)) + max(exposure.waits_until - age, 0.0)
        _count(world, section, exposure.power, exposure.weight * hours)


@jitable
def _ramp(
    life: Life, start: float, start_hazard: float, end: float, end_hazard: float, until: float, power: int
) -> float:
    """∫ (until − a)^power dH between two ages, from ∫ a^k dH = β/(β + k) · a^k · H."""
    failures, reach = end_hazard - start_hazard, until - start
    ages = (end * end_hazard - start * start_hazard) * life.shape / (life.shape + 1)
    area, most = until * failures - ages, reach * failures
    if power == LEAVES_NO_COVER:
        squares = (end * end * end_hazard - start * start * start_hazard) * life.shape / (life.shape + 2)
        area, most = until * (area - ages) + squares, most * reach
    return min(max(area, 0.0), most)  # the bounds are against rounding


@jitable
def _expected_hours(exposure: Exposure, life: Life, end: float, end_hazard: float) -> float:
    """The integral over the hazard of what a failure counts, from the age at which the exposure began to `end`."""
    knee, knee_hazard = exposure.age, exposure.hazard  # up to the knee, the cap holds
    if exposure.until - exposure.cap > knee:
        knee = min(exposure.until - exposure.cap, end)
        knee_hazard = _hazard_at(life, knee)
    area = _raised(exposure, exposure.cap) * (knee_hazard - exposure.hazard)
    area += _ramp(life, knee, knee_hazard, end, end_hazard, exposure.until, exposure.power)
    if exposure.waits_until > exposure.age:
        last = min(exposure.waits_until, end)
        area += _ramp(life, exposure.age, exposure.hazard, last, _hazard_at(life, last), exposure.waits_until, 1)
    return exposure.weight * area


@jitable
def _end_exposure(world: World, section: Section, index: int) -> None:
    """Subtract what was to be expected of a component while it was exposed."""
    plant, life, exposure = world.plant, world.lives[index], world.risks.exposures[index]
    end = min(age_at(plant, plant.components[index], plant.now), exposure.until)
    hazard = _hazard_at(life, end)
    if hazard > exposure.hazard:
        hours = _expected_hours(exposure, life, end, hazard)
        _count(world, section, exposure.power, -hours)
        if exposure.power == CAUSES_OUTAGE:
            world.ledger.outages_expected += hazard - exposure.hazard
            world.ledger.outage_hours_expected += hours
    exposure.power = NOT_EXPOSED


@jitable
def _expose(world: World, index: int, cover: Cover, until: float, power: int) -> float:
    """Expose a running component, and return the rate at which its failures take output."""
    plant, life, exposure = world.plant, world.lives[index], world.risks.exposures[index]
    component = plant.components[index]
    pace, share = plant.machines[component.machine].pace, world.risks.machines[component.machine].share
    back_at, wait = return_after_failure(world, index)
    hours = min(until, back_at) - max(cover.up_at, plant.now)
    if hours <= 0:
        return 0.0
    exposure.power, exposure.age = power, age_at(plant, component, plant.now)
    exposure.hazard = _hazard_at(life, exposure.age)
    # A later failure waits less for a crew or a delivery. That counts where its own return ends the outage.
    wait = wait if power == CAUSES_OUTAGE and back_at < until and cover.up_at <= plant.now else 0.0
    exposure.until, exposure.cap = exposure.age + (until - plant.now) * pace, (hours - wait) * pace
    exposure.waits_until = exposure.age + wait * pace
    loss_rate = share * pace * life.shape * exposure.hazard / exposure.age if exposure.age > 0 else 0.0
    exposure.weight = share / pace if power == CAUSES_OUTAGE else loss_rate  # `_weigh_near_misses` goes on from that
    return loss_rate


@jitable
def _weigh_near_misses(world: World, section: Section, loss_rate: float) -> None:
    """In a window of x hours, the other machines are expected to take their `loss_rate` times x²/2."""
    rota, exposures = world.sharing[section.group], world.risks.exposures
    for place in range(rota.first_machine, rota.end_machine):
        machine, others = world.plant.machines[world.machines_by_group[place]], loss_rate
        for index in range(machine.first_component, machine.end_component):
            if exposures[index].power != NOT_EXPOSED:
                others -= exposures[index].weight
        for index in range(machine.first_component, machine.end_component):
            if exposures[index].power != NOT_EXPOSED:
                exposures[index].weight = others / (2 * machine.pace * machine.pace)


@jitable
def _expose_section(world: World, section: Section, power: int) -> None:
    plant, risks = world.plant, world.risks
    rota, loss_rate = world.sharing[section.group], 0.0
    for place in range(rota.first_machine, rota.end_machine):
        machine = plant.machines[world.machines_by_group[place]]
        cover = risks.covers[machine.group]
        until = min(cover.covered_at, world.horizon)
        if machine.status == RUNNING and machine.pace > 0 and risks.machines[world.machines_by_group[place]].share > 0:
            for index in range(machine.first_component, machine.end_component):
                loss_rate += _expose(world, index, cover, until, power)
    if power == LEAVES_NO_COVER:
        _weigh_near_misses(world, section, loss_rate)
    section.is_exposed, section.discount = True, world.discount
    risks.credit -= section.components


@jitable
def _end_exposures(world: World, section: Section) -> None:
    rota = world.sharing[section.group]
    for place in range(rota.first_machine, rota.end_machine):
        machine = world.plant.machines[world.machines_by_group[place]]
        for index in range(machine.first_component, machine.end_component):
            if world.risks.exposures[index].power != NOT_EXPOSED:
                _end_exposure(world, section, index)
    section.is_exposed = False


@jitable
def _nearness(world: World, section: Section) -> int:
    """What one more failure in a section would do. A near miss is weighed only after a failure, as PM is brief."""
    plant, risks = world.plant, world.risks
    group = plant.groups[section.group]
    left = risks.covers[section.group].spare - (group.size - group.whole)
    if left <= 0 and risks.credit > 0:
        return CAUSES_OUTAGE
    if risks.watch == LEAVES_NO_COVER and left == 1 and group.whole < group.size and risks.credit > section.components:
        rota = world.sharing[section.group]
        risks.credit -= 1 + (rota.end_machine - rota.first_machine) // _CREDIT_PER_COMPONENT
        for place in range(rota.first_machine, rota.end_machine):
            if plant.machines[world.machines_by_group[place]].failed != NOWHERE:
                return LEAVES_NO_COVER
    return NOT_EXPOSED


@jitable
def review_exposures(world: World) -> None:
    """Before time passes: weigh anew the components of each section that has changed."""
    risks = world.risks
    while risks.changed.size > 0:
        section = risks.sections[take(risks.changed)]
        if section.is_exposed:
            _end_exposures(world, section)
        power = _nearness(world, section)
        if power != NOT_EXPOSED:
            foresee_cover(world, section, power == LEAVES_NO_COVER)
            _expose_section(world, section, power)


@jitable
def start_watching(world: World) -> None:
    """A replication that was cut short may have left exposures behind."""
    risks = world.risks
    risks.credit = _OPENING_CREDIT
    for index in range(len(risks.exposures)):
        risks.exposures[index].power = NOT_EXPOSED


@jitable
def stop_watching(world: World) -> None:
    for place in range(len(world.risks.sections)):
        if world.risks.sections[place].is_exposed:
            _end_exposures(world, world.risks.sections[place])
