"""How some records were read, and the questions about them with the flags that answer each."""

from collections.abc import Iterator

from ...analysis.life_data import Preview, Reading
from ...analysis.life_data.reading.attempts import Attempt
from ...analysis.life_data.reading.columns import name_of
from ...analysis.life_data.reading.questions import Answer, Question
from ...sim.files.words import counted, listed, quote
from ..wording.figures import roughly
from ..wording.quoting import command_line
from .reading_file import CHOICES

_VALUE_FLAGS = {"failed": "--failed", "planned": "--planned", "ignored": "--ignore"}
_MOST_LIVES = 3
_MOST_NAMES = 12


def reading_notes(attempt: Attempt, standard: str) -> tuple[str, ...]:
    notes: list[str] = []
    for source in attempt.identified:
        kind = CHOICES["kind"][source.layout.kind]
        notes += [f"{source.name} is {kind} ({counted(source.size, 'row')})", *source.notes]
        if unused := [quote(name_of(column)) for column in source.unused()]:
            notes.append(f"not used: {', '.join(unused[:_MOST_NAMES])}{', ...' * (len(unused) > _MOST_NAMES)}")
    if standard:
        notes.append(f"the headers are those of a standard export, so the saved reading {quote(standard)} was used")
    if records := attempt.records:
        kinds = sorted(set(records.kinds) - {""})
        if len(kinds) > 1 and attempt.reading.per in ("kind", "component"):
            notes.append(
                f"each kind of machine is fitted apart: {listed(kinds, 2 * _MOST_NAMES)}; --machine-kind changes that"
            )
        notes += records.notes
    return tuple(dict.fromkeys(notes) if len(attempt.sources) == 1 else notes)


def flags_of(change: Reading) -> list[str]:
    """The words of a command that say the same."""
    return [word for flag in _flags(change) for word in flag]


def _flags(change: Reading) -> Iterator[tuple[str, ...]]:
    yield from (("--column", f"{role}={header}") for header, role in change.columns.items())
    yield from (("--column", f"{role}=") for role in change.absent)
    for header, meanings in change.values.items():
        for value, meaning in meanings.items():
            if meaning == "not-failed" and "failed" in meanings.values():
                continue
            if not value:
                yield ("--value", f"{header}=={meaning}")
            else:
                flag, word = (
                    (_VALUE_FLAGS[meaning], value) if meaning in _VALUE_FLAGS else ("--value", f"{value}={meaning}")
                )
                yield (f"{flag}={word}",) if word.startswith("-") else (flag, word)
    yield from (("--failed" if meaning == "failed" else "--planned", name) for name, meaning in change.files.items())
    yield from (("--repair", f"{name}={kind}".removeprefix("=")) for name, kind in change.repair.items())
    yield from (("--machine-kind", f"{name}={kind}".removeprefix("=")) for name, kind in change.machine_kinds.items())
    if change.per != "all":
        yield (f"--per-{change.per}",)
    for key in ("kind", "since", "as_of", "decimal", "date_order"):
        if value := getattr(change, key):
            yield (f"--{key.replace('_', '-')}", f"{value:%Y-%m-%d}" if key in ("since", "as_of") else str(value))
    if change.skip_bad_rows:
        yield ("--skip-bad-rows",)


def questions_text(found: Preview) -> str:
    blocks = [_question(question) for question in found.questions]
    if len(blocks) > 1:
        blocks = [f"{number}. {block}" for number, block in enumerate(blocks, 1)]
        blocks.insert(0, f"there are {len(blocks)} questions. Each result shown takes the first answer to the others.")
    if found.error:
        blocks.append(f"As it stands: {found.error}")
    closing = (
        "Run it again with your answers, or add --save-reading FILE to write the reading to a file and answer there."
    )
    return "\n\n".join([*blocks, closing])


def _question(question: Question) -> str:
    text = question.text if question.text.endswith(":") else f"{question.text}. Say which:"
    return "\n".join([text, *map(_answer, question.answers)])


def _answer(choice: Answer) -> str:
    lives = [
        f"{f'{life.name}: ' * bool(life.name)}shape {life.shape:.3g}, scale {roughly(life.scale, 4)}, "
        f"from {counted(life.failures, 'failure')}"
        for life in sorted(choice.lives, key=lambda life: -life.failures)[:_MOST_LIVES]
    ]
    lives += [f"and {len(choice.lives) - _MOST_LIVES:,} more"] * (len(choice.lives) > _MOST_LIVES)
    return f"  {command_line(flags_of(choice.change))}  {choice.label}" + f"\n      gives {'; '.join(lives)}" * bool(
        lives
    )
