"""The number under which each thing draws its random numbers: its own place, or its namesake's in another plant."""

from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

from ..scenario.register import Register


class Subjects(NamedTuple):
    components: Sequence[int]
    machines: Sequence[int]
    parts: Sequence[int]
    groups: Sequence[int]


def _numbers(names: Iterable[object], base_names: Sequence[object]) -> list[int]:
    """A name that the base lacks gets a number that the base does not use."""
    places, unused = {name: place for place, name in enumerate(base_names)}, count(len(base_names))
    return [places[name] if name in places else next(unused) for name in names]


def _machine_names(register: Register, base: Register) -> list[str]:
    """A machine is `Pump` while it is the only one of its entry, and `Pump 1` once it is not."""
    own, known = {data.name for data in register.machines}, {data.name for data in base.machines}

    def in_base(name: str) -> str:
        others = (other for other in (name.removesuffix(" 1"), f"{name} 1") if other in known and other not in own)
        return name if name in known else next(others, name)

    return [in_base(data.name) for data in register.machines]


def subjects_of(register: Register, base: Register) -> Subjects:
    """What has the same name in `base` meets the same luck as there."""
    machines, base_machines = _machine_names(register, base), [data.name for data in base.machines]
    return Subjects(
        _numbers(
            ((machines[data.machine], data.name) for data in register.components),
            [(base_machines[data.machine], data.name) for data in base.components],
        ),
        _numbers(machines, base_machines),
        _numbers((data.name for data in register.parts), [data.name for data in base.parts]),
        _numbers((data.name for data in register.groups), [data.name for data in base.groups]),
    )
