"""A fit in the form of a scenario: on its own, or put into one that has the costs, crews and parts."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from os import PathLike

from ...sim.errors import InputError
from ...sim.files.money import may_be_same_currency
from ...sim.files.words import counted, fold, listed, quote
from ...sim.limits import MAX_MACHINES
from ...sim.notices import warn
from ...sim.scenario.loading import load_scenario
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.schema import validate
from ...sim.scenario.sections import MACHINE_KEYS, UNCERTAINTY_KEYS, Component, Machine
from .lives import HOURS
from .reading.histories import kind_of_machine
from .reading.options import Kind
from .result import Fit, Weibull

_FEWEST_JOBS = 3  # to overrule the scenario's own duration or cost
_FEW_FAILURES = 10
_NEAR_START = 31  # days between the end of the records and the scenario's start, within which the ages still hold
_MOST_NAMES = 6


def partial_scenario(fit: Fit) -> dict[str, object]:
    """What the records alone say, shaped as a scenario file, with one entry for each machine that they name."""
    machines: dict[str, list[Weibull]] = {}
    for estimate in fit.estimates:
        own = ["Machine"] if fit.per_component else [estimate.name or "Machine"]
        names = estimate.ages if Kind(fit.table_kind).is_history and 0 < len(estimate.ages) <= MAX_MACHINES else own
        for name in names:
            machines.setdefault(name, []).append(estimate)
    entries: list[dict[str, object]] = []
    for name, estimates in machines.items():
        lives = [_life(estimate, fit.unit, fewest_jobs=1) | _age(estimate, name, fit.unit) for estimate in estimates]
        if fit.per_component and [fold(estimate.name) for estimate in estimates] != [fold(kind_of_machine(name))]:
            components = [{"name": estimate.name, **life} for estimate, life in zip(estimates, lives, strict=True)]
            entries.append({"name": name, "components": components})
        else:
            entries.append({"name": name, **lives[0]})
    system = {"start": fit.as_of.date()} if fit.as_of else {}
    return {"currency": fit.currency or None, "system": system, "machines": entries}


def _life(estimate: Weibull, unit: str, fewest_jobs: int) -> dict[str, object]:
    scale = float(f"{estimate.scale:.6g}") if unit == HOURS else f"{estimate.scale:.6g} {unit}"
    return {"shape": float(f"{estimate.shape:.6g}"), "scale": scale, **estimate._job_values(fewest_jobs)}


def _age(estimate: Weibull, machine: str | None, unit: str) -> dict[str, object]:
    age = estimate.ages.get(machine or "")
    return {} if age is None else {"age": round(age, 1) if unit == HOURS else f"{age:.6g} {unit}"}


def fitted_scenario(fit: Fit, given: Scenario | str | PathLike[str]) -> Scenario:
    if fit.unit != HOURS:
        raise InputError(f"the lives are in {fit.unit}, and a scenario needs hours; convert the records first")
    scenario = given if isinstance(given, Scenario) else load_scenario(given)
    source = "scenario" if isinstance(given, Scenario) else str(given)
    merger = _Merger(fit, scenario, source)
    data = scenario.model_dump(exclude_defaults=True)
    data["machines"] = [machine.model_dump(exclude_defaults=True) for machine in merger.machines()]
    merger.report()
    if fit.as_of and merger.sets_ages:
        start = data["system"].setdefault("start", fit.as_of.date())
        if abs((start - fit.as_of.date()).days) > _NEAR_START:
            warn(f"{source}: the ages are those of {fit.as_of:%Y-%m-%d}, but the scenario starts on {start}")
    return validate(Scenario, data, source)


def _key(name: str) -> str:
    """`Pump 1`, `PUMP-01` and `pump1` are one name."""
    return " ".join(word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", fold(name))) or name


def _matches(recorded: Collection[str], planned: Sequence[str]) -> dict[str, str]:
    """The records' name for each of the scenario's machines that they have. `7` may stand for `Machine 7`."""
    keys, own_keys = Counter(map(_key, recorded)), Counter(map(_key, planned))
    by_key = {_key(name): name for name in recorded if keys[_key(name)] == 1}
    numbers = Counter(_key(name).rpartition(" ")[2] for name in planned)
    matches: dict[str, str] = {}
    for name in planned:
        number = _key(name).rpartition(" ")[2]
        if name in recorded:
            matches[name] = name
        elif _key(name) in by_key and own_keys[_key(name)] == 1:
            matches[name] = by_key[_key(name)]
        elif number.isdigit() and number in by_key and numbers[number] == 1:
            matches[name] = by_key[number]
    return matches


class _Merger:
    """Puts each estimate into the components that it belongs to, and remembers what found no place."""

    def __init__(self, fit: Fit, scenario: Scenario, source: str) -> None:
        self._fit, self._scenario, self._source = fit, scenario, source
        self._estimates = {_key(estimate.name): estimate for estimate in fit.estimates}
        self._is_per_machine = bool(fit.estimates[0].name) and not fit.per_component
        self._names_whole_fleet = self._is_per_machine or Kind(fit.table_kind).is_history
        self._recorded = dict.fromkeys(
            name for estimate in fit.estimates for name in ([estimate.name] if self._is_per_machine else estimate.ages)
        )
        self._matches = _matches(self._recorded, [machine.name for machine in scenario.fleet])
        self._takes_costs = may_be_same_currency(fit.currency, scenario.currency or "")
        self._placed: set[str] = set()
        self._unfitted: list[str] = []
        self._unaged: list[str] = []
        self._other_repair: dict[str, None] = {}
        self._job_keys: set[str] = set()
        self.sets_ages = False

    def machines(self) -> list[Machine]:
        entries = self._scenario.machines
        if self._recorded and not self._matches and self._names_whole_fleet and len(entries) == 1:
            return self._from_pattern(entries[0])
        members: list[list[Machine]] = [[] for _ in entries]
        for machine in register_of(self._scenario).machines:
            members[machine.entry].append(machine.written)
        merged: list[Machine] = []
        for entry, own in zip(entries, members, strict=True):
            names = {self._matches[machine.name] for machine in own if machine.name in self._matches}
            fitted = [self._fitted(machine, names) for machine in own]
            counted_again = [each.model_copy(update={"name": entry.name, "count": entry.count}) for each in fitted]
            merged += counted_again[:1] if counted_again.count(counted_again[0]) == entry.count else fitted
        return merged

    def _from_pattern(self, pattern: Machine) -> list[Machine]:
        """The scenario knows none of the records' machines, so its one entry is the pattern for each."""
        warn(
            f"{self._source}: none of its machines is in the records, so the records' "
            f"{counted(len(self._recorded), 'machine')} take their place, with the same costs, crew and parts"
        )
        if self._fit.per_component:
            pattern = self._with_components(pattern)
        self._matches = {name: name for name in self._recorded}
        return [self._fitted(pattern.model_copy(update={"name": name, "count": 1}), {name}) for name in self._recorded]

    def _with_components(self, pattern: Machine) -> Machine:
        own = pattern.components or ()
        known = {_key(component.name) for component in own}
        new = [estimate.name for key, estimate in self._estimates.items() if key not in known]
        if not new:
            return pattern
        model = own[0] if own else Component(**pattern.model_dump(include=set(Component.model_fields) - {"crew"}))
        warn(
            f"{self._source}: it has no component {listed(new, _MOST_NAMES)}, so each takes the part, and any figure "
            f"that the records lack, from {quote(model.name or 'its machine')}; check those in the result"
        )
        kept = own if len(new) < len(self._estimates) else ()
        components = (*kept, *(model.model_copy(update={"name": name}) for name in new))
        return Machine(**pattern.model_dump(include=set(MACHINE_KEYS) - {"name", "components"}), components=components)

    def _fitted(self, machine: Machine, kin: set[str]) -> Machine:
        """`kin` holds the records' names for the machines of this one's entry."""
        name = self._matches.get(machine.name)
        fitted: list[Component] = []
        for component in machine.components or (machine,):
            label = machine.name if component is machine else f"{machine.name} / {component.name}"
            estimate = self._estimate_for(machine, component, name)
            # The bearing of a fan is not that of the pumps in the log.
            is_elsewhere = estimate and self._matches and self._names_whole_fleet and not self._is_per_machine
            if estimate is None or (is_elsewhere and kin.isdisjoint(estimate.ages)):
                self._unfitted.append(label)
                fitted.append(component)
            else:
                fitted.append(component.model_copy(update=self._values(estimate, component, name, label)))
        if machine.components:
            return machine.model_copy(update={"components": tuple(fitted)})
        assert isinstance(fitted[0], Machine)
        return fitted[0]

    def _estimate_for(self, machine: Machine, component: Component, name: str | None) -> Weibull | None:
        if not self._fit.per_component:
            is_whole = len(machine.components or (machine,)) == 1
            key = _key(name or machine.name) if self._is_per_machine else ""
            return self._estimates.get(key) if is_whole else None
        if component is not machine:
            return self._estimates.get(_key(component.name))
        own = [estimate for estimate in self._fit.estimates if name in estimate.ages]
        return own[0] if len(own) == 1 else self._estimates.get(_key(kind_of_machine(machine.name)))

    def _values(self, estimate: Weibull, component: Component, name: str | None, label: str) -> dict[str, object]:
        self._placed.add(estimate.name)
        values = _life(estimate, HOURS, _FEWEST_JOBS) | _age(estimate, name, HOURS)
        if not self._takes_costs:
            values = {key: value for key, value in values.items() if not key.endswith("cost")}
        if estimate.repair in (None, component.repair or self._scenario.system.repair):
            values.pop("repair", None)
        else:
            self._other_repair[f"{estimate.repair} for {estimate.name or 'all'}"] = None
        if component.shape_uncertainty or component.scale_uncertainty:
            values |= {key: getattr(estimate, key) for key in UNCERTAINTY_KEYS}
        if "age" in values:
            self.sets_ages = True
        elif estimate.ages:
            self._unaged.append(label)
        self._job_keys |= {key.partition("_")[2] for key in values if key.startswith(("pm_", "repair_"))}
        return values

    def report(self) -> None:
        source, fit = self._source, self._fit
        if not self._placed:
            raise InputError(f"{source}: {self._why_nothing_fits()}")
        homeless = [estimate.name for estimate in fit.estimates if estimate.name not in self._placed]
        strangers = set(self._recorded).difference(self._matches.values(), homeless)
        self._tell("these fits have no place in it, by their names", homeless)
        self._tell("these machines of the records are not in it", [n for n in self._recorded if n in strangers])
        self._tell("these keep their lives, since the records give no fit for them", self._unfitted)
        self._tell("these keep their ages, since the records give none for them", self._unaged)
        vague = [e.name or "all" for e in fit.estimates if e.name in self._placed and e.failures < _FEW_FAILURES]
        self._tell(f"these lives rest on under {_FEW_FAILURES} failures, so its own figures may be better", vague)
        self._tell("its kind of repair is changed to that of the fit", self._other_repair)
        if not self._takes_costs:
            warn(f"{source}: it is in {self._scenario.currency} and the records in {fit.currency}; it keeps its costs")
        if fit.calendar_hours and any(group.standby_ageing < 1 for group in register_of(self._scenario).groups):
            warn(
                f"{source}: its machines age less on standby, but lives from dates include the idle time already, so "
                "failures will come out too rare; fit hour-meter readings, or set standby_ageing to 1"
            )
        extras = {"cost": "the spare part and the dispatch", "duration": "waiting for a part or a crew"}
        if doubled := [extra for key, extra in extras.items() if key in self._job_keys]:
            warn(
                f"{source}: the simulation adds to each job {', and '.join(doubled)}. If the records' figures "
                "include that already, lower them in the result"
            )

    def _tell(self, what: str, names: Iterable[str]) -> None:
        if names := list(names):
            warn(f"{self._source}: {what}: {listed(names, _MOST_NAMES)}")

    def _why_nothing_fits(self) -> str:
        fitted = listed([quote(estimate.name) for estimate in self._fit.estimates], _MOST_NAMES)
        if not self._fit.per_component and all(
            len(machine.components or ()) > 1 for machine in self._scenario.machines
        ):
            return "its machines have components, and the fit is of whole machines; add --per-component"
        own = listed(self._unfitted, _MOST_NAMES)
        return f"the records give {fitted}, and the scenario has {own}; name them alike in both"
