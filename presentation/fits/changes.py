"""The changes that a fit proposes for a scenario, with their evidence, and what to watch for in adopting them."""

from collections.abc import Iterator, Sequence

from ...analysis.life_data import Change, Proposal
from ...analysis.life_data.adopting.changes import Figure
from ...analysis.life_data.adopting.matching import Target
from ...analysis.life_data.estimate import FEWEST_TO_ADOPT
from ...sim.files.words import counted, listed, quote
from ...sim.scenario.scenario import register_of
from ..wording.figures import day, duration, roughly

TO_FILL = {
    "pf_interval": "the P-F interval of what it inspects",
    "hidden": "which failures are hidden until it is tested",
}
_TOPICS = {
    "life": "life",
    "age": "present age",
    "repair_duration": "repair duration",
    "pm_duration": "PM duration",
    "repair_cost": "repair cost",
    "pm_cost": "PM cost",
    "pm_interval": "PM interval",
    "pm_age": "PM age",
    "task": "task",
}
_NEAR_START = 31  # days between the end of the records and the scenario's start, within which the ages still hold
_MOST_NAMES = 6


def change_rows(proposal: Proposal) -> list[dict[str, str | int | bool]]:
    return [
        {
            "number": change.number,
            "subject": _subject(proposal, change),
            "what": _TOPICS[change.topic],
            "present": _values(change.figures, "present"),
            "proposed": _values(change.figures, "proposed"),
            "evidence": _evidence(change),
            "recommended": change.recommended,
        }
        for change in proposal.changes
    ]


def changes_text(proposal: Proposal, chosen: Sequence[Change]) -> str:
    numbers = {change.number for change in chosen}
    lines: dict[str, list[str]] = {"Changed": [], "Not changed": []}
    minor: list[str] = []
    for change, row in zip(proposal.changes, change_rows(proposal), strict=True):
        if change.number not in numbers and not change.recommended and change.topic.endswith(("cost", "duration")):
            minor.append(str(change.number))
        else:
            line = "{number:>4}  {subject}, {what}: {present} -> {proposed} ({evidence})".format(**row)
            lines["Changed" if change.number in numbers else "Not changed"].append(line)
    if minor:
        why = "durations and costs that agree with the records, or rest on one or two jobs; fit.json lists them"
        lines["Not changed"].append(f"      {listed(minor, 12)}: {why}")
    blocks = ["\n".join([f"{title} in {proposal.source}:", *own]) for title, own in lines.items() if own]
    closing = "To choose other changes, give their numbers, as in --accept 1,4-6."
    return "\n\n".join([*blocks, closing if blocks else "The records change nothing."])


def _subject(proposal: Proposal, change: Change) -> str:
    group = proposal.evidence.groups.get(change.subject) if change.topic != "task" else None
    if group and group.machine_kind and not change.subject.startswith(group.machine_kind):
        return f"{group.machine_kind} / {change.subject}"
    return change.subject or "All machines"


def _values(figures: Sequence[Figure], side: str) -> str:
    by_key: dict[str, list[object]] = {}
    for figure in figures:
        if (value := getattr(figure, side)) is not None and not figure.key.endswith(
            ("_cv", "uncertainty", "correlation")
        ):
            by_key.setdefault(figure.key, []).append(value)
    return ", ".join(_value(key, values, len(by_key) > 1) for key, values in by_key.items()) or "none"


def _value(key: str, values: list[object], is_labelled: bool) -> str:
    numbers = [value for value in values if isinstance(value, float)]
    if not numbers:
        text = listed(values[0], 3) if isinstance(values[0], tuple) else str(values[0])
        return {"machines": f"on {text}", "components": f"for {text}", "repair": f"repair {text}"}.get(key, text)
    is_calendar = key in ("period", "last_done", "first", "pm_interval", "pm_period")
    ends = dict.fromkeys(duration(end) if is_calendar else roughly(end, 4) for end in (min(numbers), max(numbers)))
    text = " to ".join(ends) + (" h" if key.endswith(("scale", "age", "duration")) else "")
    labels = {"period": f"every {text.removeprefix('1 ')}", "last_done": f"last done {text} before the start"}
    return labels.get(key) or (f"{key.replace('_', ' ')} {text}" if is_labelled or key == "pm_period" else text)


def _evidence(change: Change) -> str:
    noun = {"life": "failure", "age": "machine", "pm_interval": "interval", "pm_age": "interval"}.get(
        change.topic, "job"
    )
    parts = [counted(change.records, noun)]
    if change.records < FEWEST_TO_ADOPT and not change.recommended:
        parts[0] = f"only {parts[0]}"
    elif not change.recommended and change.topic.endswith(("cost", "duration")):
        parts[0] += ", which agree with the present figure"
    if change.is_weighed:
        parts[0] += ", weighed against the present life"
    if change.is_weighed and (fitted := change.fitted):
        parts.append(f"alone they give shape {fitted.shape:.3g}, scale {roughly(fitted.scale)} h")
    if change.rival:
        parts.append(
            f"it may be the scenario's {quote(change.rival)}"
            if change.topic == "task"
            else f"in place of {change.rival}"
        )
    parts += [f"still to fill in: {TO_FILL[key]}" for key in change.to_fill]
    return "; ".join(parts)


def adoption_cautions(proposal: Proposal, chosen: Sequence[Change]) -> Iterator[str]:
    evidence, scenario, matching = proposal.evidence, proposal.scenario, proposal.matching
    topics = {change.topic for change in chosen}
    if matching.is_pattern and chosen:
        machines = counted(len(matching.recorded), "machine")
        yield (
            f"none of its machines is in the records, so the records' {machines} take their place, "
            "with the same costs, crew and parts"
        )
    if matching.new_components and chosen:
        yield (
            f"it has no component {listed(matching.new_components, _MOST_NAMES)}, so each takes the part, and any "
            "figure that the records lack, from the scenario's first; check those in the result"
        )
    yield from _unmatched(proposal)
    if other_repair := [change.subject or "all" for change in chosen if any(f.key == "repair" for f in change.figures)]:
        yield f"the kind of repair is changed to that of the fit for {listed(other_repair, _MOST_NAMES)}"
    if not proposal.takes_costs:
        yield f"it is in {scenario.currency} and the records in {evidence.currency}; it keeps its costs"
    start, ended = proposal.start, evidence.as_of
    if "age" in topics and start and ended and abs((start - ended.date()).days) > _NEAR_START:
        yield f"the ages are those of {day(ended)}, but the scenario starts on {day(start)}"
    ages_less = any(group.standby_ageing < 1 for group in register_of(scenario).groups)
    if evidence.calendar_hours and ages_less and "life" in topics:
        yield (
            "its machines age less on standby, but lives from dates include the idle time already, so failures will "
            "come out too rare; fit hour-meter readings, or set standby_ageing to 1"
        )
    extras = {"cost": "the spare part and the dispatch", "duration": "waiting for a part or a crew"}
    if doubled := [extra for key, extra in extras.items() if any(topic.endswith(key) for topic in topics)]:
        yield (
            f"the simulation adds to each job {', and '.join(doubled)}. If the records' figures include that already, "
            "lower them in the result"
        )
    for key, what in TO_FILL.items():
        if tasks := [quote(change.subject) for change in chosen if key in change.to_fill]:
            yield f"{listed(tasks, _MOST_NAMES)} will find nothing until you fill in {key}: {what}"


def _unmatched(proposal: Proposal) -> Iterator[str]:
    def label(target: Target) -> str:
        return " / ".join(filter(None, (target.machine.name, target.component_name)))

    evidence, matched = proposal.evidence, set(proposal.matching.names.values())
    homeless = [estimate.name for estimate in evidence.estimates if estimate.name not in proposal.targets]
    unaged = [
        label(target)
        for name, group in evidence.groups.items()
        for target in proposal.targets.get(name, ())
        if group.ages and group.ages.get(target.recorded_as or "") is None
    ]
    lists = {
        "these fits have no place in it, by their names": homeless,
        "these machines of the records are not in it": [
            name
            for name in proposal.matching.recorded
            if name not in matched and name not in homeless and (matched or evidence.as_of)
        ],
        "these keep their lives, since the records say nothing of them": list(
            map(label, proposal.targets.get(None, ()))
        ),
        "these keep their ages, since the records give none for them": unaged,
    }
    yield from (f"{what}: {listed(names, _MOST_NAMES)}" for what, names in lists.items() if names)
