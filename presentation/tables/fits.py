"""A fit, as the terminal shows it."""

import math

from ...analysis.life_data import Fit, Weibull
from ...analysis.life_data.result import Average
from ...analysis.life_data.verdicts import suitability, wear_out
from ...sim.files.words import counted
from ..wording.figures import day, roughly, to_place


def fit_summary(fit: Fit, next_step: str) -> str:
    return "\n\n".join([*(_block(estimate, fit) for estimate in fit.estimates), next_step])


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
    title = f"{estimate.name or 'All records'}: {estimate.failures:,} failed, {estimate.censored:,} did not"
    width = max(len(name) for name, line in lines.items() if line)
    return "\n".join([title, *(f"  {name:<{width}}  {line}" for name, line in lines.items() if line)])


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
