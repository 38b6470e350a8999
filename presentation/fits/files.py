"""The files that `omicp fit --out` writes, and the lines for a scenario."""

import json

import tomli_w

from ...analysis.life_data import Fit, Weibull
from ...analysis.life_data.estimate import FEWEST_TO_ADOPT, job_averages, job_values
from ...analysis.life_data.lives import HOURS, Group
from ...analysis.life_data.programme import RecurringTask
from ...analysis.life_data.reading.machine_kinds import stem_of
from ...analysis.life_data.reading.options import Kind
from ...sim.files.words import fold
from ...sim.limits import MAX_MACHINES
from ...sim.scenario.schedules import Months
from ...sim.scenario.sections import UNCERTAINTY_KEYS
from .changes import TO_FILL


def period_text(hours: float) -> str:
    """As a scenario writes it."""
    if isinstance(hours, Months):
        return hours.text
    number, unit = (hours / 24, "day") if hours % 168 else (hours / 168, "week")
    return f"{number:g} {unit}{'s' * (number != 1)}"


def partial_scenario(fit: Fit) -> dict[str, object]:
    """What the records alone say, shaped as a scenario file, with one entry for each machine that they name."""
    fitted = {estimate.name: estimate for estimate in fit.estimates}
    machines: dict[str, list[str]] = {}
    for name, group in fit.groups.items():
        is_listed = Kind(fit.table_kind).is_history and 0 < len(group.ages) <= MAX_MACHINES
        for machine in group.ages if is_listed else [(group.machine_kind if fit.per_component else name) or "Machine"]:
            machines.setdefault(machine, []).append(name)
    entries: list[dict[str, object]] = []
    for machine, names in machines.items():
        own = [_figures(fit, name, fitted.get(name), machine) for name in names]
        labels = [fit.groups[name].name for name in names]
        if fit.per_component and list(map(fold, labels)) not in (
            [fold(stem_of(machine))],
            [fold(fit.groups[names[0]].machine_kind)],
        ):
            entries.append(
                {"name": machine, "components": [{"name": a, **b} for a, b in zip(labels, own, strict=True)]}
            )
        else:
            entries.append({"name": machine, **own[0]})
    system = {"start": fit.as_of.date()} if fit.as_of else {}
    return {
        "currency": fit.currency or None,
        "system": system,
        "machines": entries,
        "tasks": list(map(_task, fit.tasks)),
    }


def _figures(fit: Fit, name: str, estimate: Weibull | None, machine: str) -> dict[str, object]:
    """A life from one or two failures is left for the user to fill in."""

    def in_unit(value: float) -> float | str:
        return float(f"{value:.6g}") if fit.unit == HOURS else f"{value:.6g} {fit.unit}"

    group, values = fit.groups[name], dict[str, object]()
    if estimate and (estimate.failures >= FEWEST_TO_ADOPT or fit.fixed_shape):
        values = {"shape": float(f"{estimate.shape:.6g}"), "scale": in_unit(estimate.scale)}
    if (age := group.ages.get(machine)) is not None:
        values["age"] = in_unit(age)
    return values | _of_jobs(fit, name, group)


def _of_jobs(fit: Fit, name: str, group: Group) -> dict[str, object]:
    values: dict[str, object] = {"repair": group.repair} if group.repair else {}
    for key, average in job_averages(group).items():
        values |= job_values(key, average)
    if (interval := fit.pm_intervals.get(name)) and fit.unit == HOURS:
        values[fit.pm_key] = float(interval.period)
    return values


def _task(task: RecurringTask) -> dict[str, object]:
    values = {
        "name": task.name,
        "kind": task.kind,
        "machines": list(task.machines),
        "components": task.component and [task.component],
        "period": period_text(task.period),
        "last_done": task.last_done,
        "duration": task.duration,
        "cost": task.cost,
    }
    return {key: value for key, value in values.items() if value is not None}


def snippet(fit: Fit) -> str:
    blocks = [_life_lines(fit, estimate) for estimate in fit.estimates]
    for task in fit.tasks:
        to_fill = "".join(f"# Still to fill in, on its components: {key}, {TO_FILL[key]}.\n" for key in task.to_fill)
        blocks.append(f"[[tasks]]\n{tomli_w.dumps(_task(task))}{to_fill}")
    return "\n".join(blocks)


def _life_lines(fit: Fit, estimate: Weibull) -> str:
    # Left bare, a scale in miles would be pasted in and taken for hours.
    scale = f"{estimate.scale:.6g}" if fit.unit == HOURS else f'"{estimate.scale:.6g} {fit.unit}"'
    group = fit.groups[estimate.name]
    is_one_of_several = fit.per_component and len({each.machine_kind for each in fit.groups.values()}) > 1
    lines = [
        ("[[machines.components]]" if fit.per_component else "[[machines]]")
        + f"  # of {group.machine_kind}" * is_one_of_several,
        *([f"name = {json.dumps(group.name, ensure_ascii=False)}"] if group.name else []),
        f"shape = {estimate.shape:.6g}",
        f"scale = {scale}  # {HOURS if fit.unit == HOURS else 'convert this to running hours'}",
        *(f"{key} = {json.dumps(value)}" for key, value in _of_jobs(fit, estimate.name, group).items()),
        "# Uncomment these, and each replication draws its true shape and scale from the fit's uncertainty.",
        *(f"# {key} = {getattr(estimate, key):.4g}" for key in UNCERTAINTY_KEYS),
    ]
    return "\n".join(lines) + "\n"
