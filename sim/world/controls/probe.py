"""The probe: what failure biasing aims at in a plant, and how hard."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from ...compiler.records import Grid, Rows, rows_of
from ...scenario.register import PLANT, Register
from .bias import LEAD_TIMES, LIFE_ERRORS, REPAIR_TIMES, Bias, Evidence, Tilt, Trail

TargetKind: TypeAlias = Literal[
    "shocks",
    "shock_hits",
    "life_errors",
    "repair_times",
    "lead_times",
    "missed_defects",
    "part",
    "group",
    "plant",
    "components",
]

SPANS = 16
_WINDOWS = (1, 4, SPANS)  # the lengths of tilts, in spans
# How far tilts stray from the real world, as Kullback-Leibler divergences: each makes common what has a chance of
# about exp(−divergence). Any values give the right mean; these reach from one in 50 to one in 20,000 and beyond.
_DIVERGENCES = (4.0, 10.0)
_NEGLIGIBLE = 1e-12  # expected events
_STRETCHED = (LIFE_ERRORS, REPAIR_TIMES, LEAD_TIMES)  # their draws are made larger; the others' events more frequent


class Target(NamedTuple):
    """A source of chance whose bad luck may come together. `name` is that of a part, a group or a component."""

    kind: TargetKind
    name: str = ""
    components: tuple[int, ...] = ()


_COMMON_KINDS: tuple[TargetKind, ...] = (
    "shocks",
    "shock_hits",
    "life_errors",
    "repair_times",
    "lead_times",
    "missed_defects",
)


def _components_by_group(register: Register) -> dict[int, list[int]]:
    members: dict[int, list[int]] = defaultdict(list)
    for machine in register.machines:
        place = machine.group
        while place is not None:
            members[place] += machine.components
            place = register.groups[place].parent
    return members


def _by_rarity(register: Register) -> Iterator[Target]:
    """Among frequent failures a tilt would hardly reach the seldom ones, so each decade of life has its own."""
    decades: dict[int, list[int]] = defaultdict(list)
    for index, component in enumerate(register.components):
        decades[math.floor(math.log10(component.scale))].append(index)
    for members in decades.values():
        yield Target("components", register.components[members[0]].label, tuple(members))


def targets_of(register: Register) -> tuple[Target, ...]:
    """Failures do most harm together where they share a part or a group. Equal sets take the first name."""
    by_group = _components_by_group(register)
    sets = [
        *(Target("part", part.name, part.components) for part in register.parts),
        *(Target("group", register.groups[at].name, tuple(own)) for at, own in by_group.items() if at != PLANT),
        Target("plant", "", tuple(by_group[PLANT])),
        *_by_rarity(register),
    ]
    distinct: dict[frozenset[int], Target] = {}
    for target in sets:
        if target.components:
            distinct.setdefault(frozenset(target.components), target)
    return (*map(Target, _COMMON_KINDS), *distinct.values())


def _rate_factor(expected: np.ndarray, divergence: float) -> np.ndarray:
    """The θ above 1 for which a Poisson count has this divergence: expected · (θ ln θ − θ + 1)."""
    return np.exp(1 + special.lambertw((divergence / expected - 1) / math.e).real)


def _stretch_factor(shape: np.ndarray, divergence: float) -> np.ndarray:
    """The θ below 1 for which a gamma draw has this divergence: shape · (1/θ − 1 + ln θ)."""
    return -1 / special.lambertw(-np.exp(-1 - divergence / shape.clip(1, 1e8)), -1).real


def _tilts_of(target: int, exposures: np.ndarray) -> np.ndarray:
    """A row for each, as in `Probe.tilts`. Their shares add up to 1: alike for each length, and then by exposure."""
    rows = []
    for length in _WINDOWS:
        firsts = np.arange(0, SPANS - length + 1, max(length // 2, 1))
        expected = np.array([exposures[first : first + length].sum() for first in firsts])
        firsts, expected = firsts[expected > _NEGLIGIBLE], expected[expected > _NEGLIGIBLE]
        for divergence in _DIVERGENCES:
            is_stretched = target in _STRETCHED
            factors = (_stretch_factor if is_stretched else _rate_factor)(expected, divergence)
            most = np.full(len(firsts), np.finfo(float).max) if is_stretched else 4 * factors * expected + 20
            columns = np.full(len(firsts), target), firsts, firsts + length, factors, most, expected / expected.sum()
            rows.append(np.column_stack(columns))
    tilts = np.concatenate(rows)
    tilts[:, -1] /= tilts[:, -1].sum()
    return tilts


@dataclass(frozen=True, eq=False)
class Probe:
    """How a simulation biases and weighs its replications. With no `tilts` it is a survey, which biases nothing.

    `tilts` has a row for each: its target, first span, end span, factor, most events and share. `share` of a run's
    replications are biased. `chance` is that of each in one batch: 0, 1, or the share itself.
    """

    targets: tuple[Target, ...]
    tilts: np.ndarray = field(default_factory=lambda: np.empty((0, 6)))
    share: float = 0.0
    chance: float = 0.0

    @property
    def is_survey(self) -> bool:
        return len(self.tilts) == 0

    @property
    def live_targets(self) -> int:
        """How many have tilts."""
        return len(np.unique(self.tilts[:, 0]))

    @cached_property
    def identity(self) -> str:
        return hashlib.sha256(self.tilts.tobytes() + repr((self.share, self.chance)).encode()).hexdigest()

    def bias(self, components: int, hours: float) -> Bias:
        """For one batch, of a run that lasts so many hours."""
        bias = Bias()
        bias.is_on, bias.share, bias.chance = True, self.share, self.chance
        bias.spans, bias.span_hours, bias.targets = SPANS, hours / SPANS, len(self.targets)
        bias.evidence, bias.tilts = Grid(Evidence, len(self.targets), SPANS), Rows(Tilt, len(self.tilts))
        names = "target", "first_span", "end_span", "factor", "most_events", "share"
        for name, column in zip(names, self.tilts.T, strict=True):
            bias.tilts.array[name] = column
        bias.tilts.array["log_factor"] = np.log(bias.tilts.array["factor"])
        pairs = sorted((index, place) for place, target in enumerate(self.targets) for index in target.components)
        members, places = np.array(pairs).T
        bias.memberships, bias.trails = rows_of(int, places), Rows(Trail, components)
        bias.trails.array["first_target"] = np.searchsorted(members, np.arange(components), "left")
        bias.trails.array["end_target"] = np.searchsorted(members, np.arange(components), "right")
        return bias


def with_exposures(rows: np.ndarray, bias: Bias) -> np.ndarray:
    """A survey's rows, each followed by the mean exposure of every target in every span."""
    exposures = bias.evidence.array["exposure"].ravel() / len(rows)
    return np.hstack([rows, np.broadcast_to(exposures, (len(rows), len(exposures)))])


def design_tilts(exposures: np.ndarray) -> np.ndarray:
    """From the events to expect of each target in each span. The targets that have any share the tilts alike."""
    live = [target for target, own in enumerate(exposures) if own.max() > _NEGLIGIBLE and np.isfinite(own).all()]
    if not live:
        return np.empty((0, 6))
    tilts = np.concatenate([_tilts_of(target, exposures[target]) for target in live])
    tilts[:, -1] /= len(live)
    return tilts


def reallocated(tilts: np.ndarray, merits: Sequence[float] | np.ndarray) -> np.ndarray:
    """Half of the shares go to the targets by their merit. The other half stay, for what a pilot has missed."""
    own, tilts = np.asarray(merits)[tilts[:, 0].astype(int)] * tilts[:, -1], tilts.copy()
    if own.sum() > 0:
        tilts[:, -1] = (tilts[:, -1] + own / own.sum()) / 2
    return tilts
