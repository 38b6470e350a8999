"""What the records would change in a scenario, as a list from which the user may choose."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from os import PathLike
from typing import NamedTuple

from ....sim.errors import InputError
from ....sim.files.money import may_be_same_currency
from ....sim.files.words import listed, quote
from ....sim.notices import warn
from ....sim.scenario.changes import name_split_machines
from ....sim.scenario.loading import load_scenario
from ....sim.scenario.scenario import Scenario, register_of
from ....sim.scenario.schema import validate
from ....sim.scenario.sections import UNCERTAINTY_KEYS, Machine
from ...presented import presenter
from ..estimate import FEWEST_TO_ADOPT, Weibull, job_averages, job_values
from ..evidence import Evidence
from ..lives import HOURS
from ..programme import RecurringTask
from .matching import Matching, Target, name_key
from .weighing import ENOUGH_FAILURES, Life, weighed

_PM_KEYS = ("pm_age", "pm_period", "pm_interval")
_SAME = 0.005  # a figure that differs by less than this share is no change


class Figure(NamedTuple):
    machine: str  # in the scenario; empty for a task
    component: str
    key: str
    present: object  # None where the scenario has none
    proposed: object


class Change(NamedTuple):
    """Figures that stand or fall together, such as the shape and scale of one component on all machines of a kind."""

    number: int
    subject: str  # the name of the fit, or of the task
    topic: str  # "life", "age", "task", or the key of a duration, a cost or the PM interval
    figures: tuple[Figure, ...]
    records: int  # the failures, jobs or machines that it rests on
    recommended: bool
    fitted: Weibull | None = None  # of a life: what the records alone give
    is_weighed: bool = False
    rival: str = ""  # a task or a key of the scenario that may already stand for the same work
    to_fill: tuple[str, ...] = ()  # keys that no record can tell


class Proposal:
    def __init__(self, evidence: Evidence, given: Scenario | str | PathLike[str]) -> None:
        if evidence.unit != HOURS:
            raise InputError(f"the lives are in {evidence.unit}, and a scenario needs hours; convert the records first")
        self.evidence = evidence
        self.scenario = given if isinstance(given, Scenario) else load_scenario(given)
        self.source = "scenario" if isinstance(given, Scenario) else str(given)
        self.matching = Matching(evidence, self.scenario)
        self.takes_costs = may_be_same_currency(evidence.currency, self.scenario.currency or "")
        self.targets: dict[str | None, list[Target]] = {}  # by the name of their records, or under None
        for target, name in self.matching.targets():
            self.targets.setdefault(name, []).append(target)
        found = [change for name in evidence.groups if name in self.targets for change in self._of_group(name)]
        found += [change for task in evidence.tasks for change in self._of_task(task)]
        if not found and self.targets.keys() <= {None}:
            raise InputError(f"{self.source}: {self._why_nothing_fits()}")
        real = [change for change in found if any(map(_differs, change.figures))]
        self.changes = tuple(change._replace(number=number) for number, change in enumerate(real, 1))

    @property
    def start(self) -> date | None:
        return self.scenario.system.start or (self.evidence.as_of and self.evidence.as_of.date())

    def chosen(self, numbers: Collection[int] | None = None) -> list[Change]:
        if unknown := sorted(set(numbers or ()) - {change.number for change in self.changes}):
            raise InputError(f"--accept: there is no change {unknown[0]}; there are {len(self.changes)}")
        return [
            change for change in self.changes if (change.recommended if numbers is None else change.number in numbers)
        ]

    def apply(self, numbers: Collection[int] | None = None) -> Scenario:
        """A copy of the scenario with the changes of these numbers, or else with those that are recommended."""
        chosen, scenario = self.chosen(numbers), self.scenario
        for caution in presenter().adoption_cautions(self, chosen):
            warn(f"{self.source}: {caution}")
        if not chosen:
            return scenario
        updates: dict[tuple[str, str], dict[str, object]] = {}
        for figure in (figure for change in chosen for figure in change.figures):
            updates.setdefault((figure.machine, figure.component), {})[figure.key] = figure.proposed
        data = scenario.model_dump(exclude_defaults=True)
        if scenario.contract:
            data["contract"] = scenario.contract.model_dump()
        data["machines"] = [machine.model_dump(exclude_defaults=True) for machine in self._machines(updates)]
        name_split_machines(data, register_of(scenario), scenario.machines)
        tasks = {name_key(task["name"]): task for task in data.get("tasks", ())}
        for task in tasks.values() if self.matching.is_pattern else ():
            task["machines"] = self.matching.recorded
        for change in (change for change in chosen if change.topic == "task"):
            task = tasks.setdefault(name_key(change.subject), {"name": change.subject})
            task |= {figure.key: figure.proposed for figure in change.figures}
        data["tasks"] = list(tasks.values()) or None
        if any(change.topic in ("age", "task") for change in chosen):
            data["system"]["start"] = self.start
        return validate(Scenario, data, self.source)

    def _machines(self, updates: Mapping[tuple[str, str], dict[str, object]]) -> Iterator[Machine]:
        """Machines that are still alike stay one entry with a count."""
        for place, machines in enumerate(self.matching.entries):
            changed = [_updated(machine, updates) for machine in machines]
            if not self.matching.is_pattern:
                entry = self.scenario.machines[place]
                as_one = [machine.model_copy(update={"name": entry.name, "count": entry.count}) for machine in changed]
                changed = as_one[:1] if as_one.count(as_one[0]) == entry.count else changed
            yield from changed

    def _of_group(self, name: str) -> Iterator[Change]:
        evidence, group, targets = self.evidence, self.evidence.groups[name], self.targets[name]
        if group.lives.failed.any():
            yield from self._lives(name, targets)
        ages = [(target, group.ages.get(target.recorded_as or "")) for target in targets]
        if aged := [
            figure for target, age in ages if age is not None for figure in _figures([target], {"age": round(age, 1)})
        ]:
            yield Change(0, name, "age", tuple(aged), len(aged), recommended=True)
        for key, average in job_averages(group).items():
            if self.takes_costs or not key.endswith("cost"):
                figures = _figures(targets, job_values(key, average))
                low, high = average.interval
                is_borne_out = all(low <= getattr(target.component, key) <= high for target in targets)
                is_sure = average.jobs >= FEWEST_TO_ADOPT and not is_borne_out
                yield Change(0, name, key, figures, average.jobs, is_sure)
        interval = evidence.pm_intervals.get(name)
        if interval and not all(target.component.pm_period == interval.period for target in targets):
            others = [key for key in _PM_KEYS if key != evidence.pm_key]
            rivals = [key for key in others if any(getattr(target.component, key) for target in targets)]
            values = {evidence.pm_key: float(interval.period)} | dict.fromkeys(
                rivals + ["pm_first"] * ("pm_period" in rivals)
            )
            is_sure = interval.gaps >= FEWEST_TO_ADOPT and not rivals
            yield Change(
                0, name, evidence.pm_key, _figures(targets, values), interval.gaps, is_sure, rival=" and ".join(rivals)
            )

    def _lives(self, name: str, targets: list[Target]) -> Iterator[Change]:
        """One change for each life that the scenario gives these components at present."""
        group, fitted = self.evidence.groups[name], next((e for e in self.evidence.estimates if e.name == name), None)
        failures = round(group.lives.failed.sum())
        by_life: dict[Life, list[Target]] = {}
        for target in targets:
            by_life.setdefault(Life(*(getattr(target.component, key) for key in Life._fields)), []).append(target)
        for present, own in by_life.items():
            is_weighed = fitted is None or failures < ENOUGH_FAILURES
            life = weighed(group.lives, present, self.evidence.fixed_shape) if is_weighed else fitted
            values: dict[str, object] = {
                key: float(f"{getattr(life, key):.{3 if is_weighed else 6}g}") for key in ("shape", "scale")
            }
            if present.shape_uncertainty or present.scale_uncertainty:
                values |= {key: getattr(life, key) for key in UNCERTAINTY_KEYS}
            if group.repair and any((t.component.repair or self.scenario.system.repair) != group.repair for t in own):
                values["repair"] = group.repair
            yield Change(
                0, name, "life", _figures(own, values), failures, failures >= FEWEST_TO_ADOPT, fitted, is_weighed
            )

    def _of_task(self, task: RecurringTask) -> Iterator[Change]:
        machines = [
            m for entry in self.matching.entries for m in entry if self.matching.names.get(m.name) in task.machines
        ]
        if not machines:
            return
        names = tuple(machine.name for machine in machines)
        values: dict[str, object] = {"period": task.period, "duration": task.duration}
        values["cost"] = task.cost if self.takes_costs else None
        values = {key: value for key, value in values.items() if value is not None}
        if self.start and self.start >= task.last_done:
            values |= {"last_done": 24.0 * (self.start - task.last_done).days, "first": None}
        present = next((own for own in self.scenario.tasks or () if name_key(own.name) == name_key(task.name)), None)
        components = [component for machine in machines for component in machine.components or (machine,)]
        rival = ""
        if present is None:
            looked_at = [c for c in components if task.component and name_key(c.name) == name_key(task.component)]
            values = {"kind": task.kind, "machines": names, **values}
            if len(looked_at) == len(machines) and all(machine.components for machine in machines):
                values["components"], components = (looked_at[0].name,), looked_at
            rival = self._task_on(names, task.kind)
        figures = tuple(Figure("", task.name, key, getattr(present, key, None), value) for key, value in values.items())
        to_fill = tuple(key for key in task.to_fill if not any(getattr(component, key) for component in components))
        yield Change(0, task.name, "task", figures, task.jobs, not rival, rival=rival, to_fill=to_fill)

    def _task_on(self, machines: Collection[str], kind: str) -> str:
        """The name of a task of this kind that the scenario has on any of these machines, and the log does not."""
        register, recorded = register_of(self.scenario), {name_key(task.name) for task in self.evidence.tasks}
        for task in register.tasks:
            is_shared = any(register.machines[target.machine].name in machines for target in task.targets)
            if is_shared and task.kind == kind and name_key(task.name) not in recorded:
                return task.name
        return ""

    def _why_nothing_fits(self) -> str:
        if not self.evidence.per_component and all(len(m.components or ()) > 1 for m in self.scenario.machines):
            return "its machines have components, and the fit is of whole machines; add --per-component"
        fitted = listed([quote(estimate.name) for estimate in self.evidence.estimates], 6)
        own = listed([f"{t.machine.name} / {t.component_name}".removesuffix(" / ") for t in self.targets[None]], 6)
        return f"the records give {fitted}, and the scenario has {own}; name them alike in both"


def _figures(targets: Sequence[Target], values: Mapping[str, object]) -> tuple[Figure, ...]:
    return tuple(
        Figure(target.machine.name, target.component_name, key, getattr(target.component, key), value)
        for target in targets
        for key, value in values.items()
    )


def _differs(figure: Figure) -> bool:
    present, proposed = figure.present, figure.proposed
    if isinstance(present, float) and isinstance(proposed, float):
        return abs(proposed - present) > _SAME * abs(present)
    return present != proposed


def _updated(machine: Machine, updates: Mapping[tuple[str, str], dict[str, object]]) -> Machine:
    if not machine.components:
        return machine.model_copy(update=updates.get((machine.name, "")))
    components = (
        component.model_copy(update=updates.get((machine.name, component.name))) for component in machine.components
    )
    return machine.model_copy(update={"components": tuple(components)})
