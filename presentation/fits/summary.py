"""A fit, as the terminal shows it."""

import math

from ...analysis.life_data import Fit, Weibull
from ...analysis.life_data.estimate import FEWEST_TO_ADOPT, Average
from ...analysis.life_data.programme import RecurringTask
from ...sim.files.words import counted, listed
from ..wording.figures import day, roughly, to_place
from .changes import TO_FILL
from .files import period_text
from .verdicts import suitability, wear_out


def fit_summary(fit: Fit, next_step: str) -> str:
    scant = [each for each in fit.estimates if each.failures < FEWEST_TO_ADOPT and each.name and not fit.fixed_shape]
    scant = scant if len(scant) < len(fit.estimates) else []
    blocks = [_block(estimate, fit) for estimate in fit.estimates if estimate not in scant]
    if scant:
        blocks.append("\n".join(["Too few failures for a life:", *(f"  {_counts(each, fit)}" for each in scant)]))
    if fit.pm_intervals:
        blocks.append("\n".join(["Planned renewals that recur:", *(_renewal(fit, name) for name in fit.pm_intervals)]))
    if fit.tasks:
        blocks.append("\n".join(["Tasks, which recur and renew nothing:", *(_task(task, fit) for task in fit.tasks)]))
    return "\n\n".join([*blocks, next_step])


def _title(fit: Fit, name: str) -> str:
    """With its kind of machine, where there are several."""
    group, kinds = fit.groups[name], {group.machine_kind for group in fit.groups.values()}
    is_of_a_kind = len(kinds) > 1 and group.machine_kind not in ("", group.name)
    return f"{group.machine_kind} / {group.name}" if is_of_a_kind else name or "All records"


def _counts(estimate: Weibull, fit: Fit) -> str:
    return f"{_title(fit, estimate.name)}: {estimate.failures:,} failed, {estimate.censored:,} did not"


def _renewal(fit: Fit, name: str) -> str:
    period, gaps = fit.pm_intervals[name]
    text = period_text(period).removeprefix("1 ") if fit.calendar_hours else f"{roughly(period)} {fit.unit} of running"
    return f"  {_title(fit, name)}: every {text}, from {counted(gaps, 'interval')}"


def _task(task: RecurringTask, fit: Fit) -> str:
    figures = [f"every {period_text(task.period).removeprefix('1 ')}", f"last on {day(task.last_done)}"]
    figures += [f"takes {roughly(task.duration)} h"] if task.duration else []
    figures += [f"costs {roughly(task.cost)} {fit.currency}".strip()] if task.cost else []
    lines = [
        f"  {task.name} ({task.kind}), on {listed(task.machines, 4)}",
        f"      {', '.join(figures)}; from {counted(task.jobs, 'job')}",
        *(f"      still to fill in: {TO_FILL[key]}" for key in task.to_fill),
    ]
    return "\n".join(lines)


def _block(estimate: Weibull, fit: Fit) -> str:
    lines = {
        "shape": _figure(estimate.shape, estimate.shape_interval, ""),
        "scale": _figure(estimate.scale, estimate.scale_interval, fit.unit),
        "wear-out": wear_out(estimate),
        "Weibull": suitability(estimate),
        "repair takes": _average(estimate.repair_duration, "hours", with_spread=True),
        "PM takes": _average(estimate.pm_duration, "hours", with_spread=True),
        "repair costs": _average(estimate.repair_cost, fit.currency),
        "PM costs": _average(estimate.pm_cost, fit.currency),
        "age now": _ages(estimate, fit),
    }
    width = max(len(name) for name, line in lines.items() if line)
    return "\n".join([_counts(estimate, fit), *(f"  {name:<{width}}  {line}" for name, line in lines.items() if line)])


def _figure(value: float, interval: tuple[float, float], unit: str) -> str:
    low, high = interval
    if low == high:
        return f"{f'{value:g} {unit}':<16}  fixed"
    shown = [to_place(number, value - low) if math.isfinite(number) else "no limit" for number in (value, low, high)]
    return f"{f'{shown[0]} {unit}':<16}  95% interval {shown[1]} to {shown[2]}"


def _average(average: Average | None, unit: str, with_spread: bool = False) -> str:
    if average is None:
        return ""
    if average.cv < 1e-9:
        return f"{f'{roughly(average.mean)} {unit}':<16}  in {counted(average.jobs, 'job')}"
    spread = f", which vary by {average.cv:.0%}" if with_spread else ""
    return f"{_figure(average.mean, average.interval, unit)}, from {counted(average.jobs, 'job')}{spread}"


def _ages(estimate: Weibull, fit: Fit) -> str:
    ages = [age for age in estimate.ages.values() if age is not None]
    if not ages:
        return ""
    span = " to ".join(dict.fromkeys(f"{age:,.0f}" for age in (min(ages), max(ages))))
    return f"{span} {fit.unit} on {counted(len(ages), 'machine')}" + (f", as of {day(fit.as_of)}" if fit.as_of else "")
