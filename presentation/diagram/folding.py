"""Decides what a diagram shows. A plant that is too large for it is folded, step by step, until it fits."""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, TypeAlias

from ...sim.files.words import counted
from ...sim.scenario.register import PLANT, Register
from ..wording.figures import Units
from .labels import group_notes, group_title, is_parallel, machine_jobs, side_heading, work_note


class Detail(NamedTuple):
    """Members that are alike fold into one from `fewest_folded` on. Groups below `depth` show no members."""

    fewest_folded: float
    depth: int
    most_members: int = 48  # shown of one group


_DETAILS = (
    *(Detail(fewest_folded, depth=4) for fewest_folded in (math.inf, 7, 4, 2)),
    *(Detail(2, depth) for depth in (3, 2, 1)),
    Detail(2, depth=1, most_members=24),
)


@dataclass(frozen=True)
class Node:
    """A block or, if it has members, a frame around them. It may stand for several that are alike."""

    title: str
    notes: tuple[str, ...]
    lost_share: float | None  # of the plant's lost output; None before a run
    copies: int = 1  # that the share is of, counting those in the groups that are folded around it
    is_folded: bool = False
    tip: str = ""
    group: int | None = None
    members: tuple["Node", ...] = ()
    is_parallel: bool = False

    @property
    def blocks(self) -> int:
        return sum(member.blocks for member in self.members) or 1


class Outline(NamedTuple):
    """The line that gives the output, and by heading, the groups that stand beside it."""

    main: Node
    beside: dict[str, tuple[Node, ...]]

    @property
    def blocks(self) -> int:
        return self.main.blocks + sum(node.blocks for nodes in self.beside.values() for node in nodes)


class Member(NamedTuple):
    is_group: bool
    place: int


# The same member in each of several groups that are drawn as one.
Copies: TypeAlias = Sequence[Member]


def _stem(name: str) -> str:
    """What P-101A and P-102B have in common."""
    return re.sub(r"\d+[A-Z]?\b|\d+|\b[A-Z]$", "#", name)


class Outliner:
    def __init__(self, register: Register, units: Units, lost_hours: Mapping[str, float] | None) -> None:
        self._register, self._units, self._jobs = register, units, machine_jobs(register)
        whole = sum(lost_hours.values()) if lost_hours else 0.0
        self._lost_shares = {name: hours / whole for name, hours in lost_hours.items()} if lost_hours and whole else {}
        self._likeness, self._machines = cache(self._likeness_of), cache(self._machines_of)

    def outline(self, top: int, most_blocks: int) -> Outline:
        """The most detailed one of this group that has no more blocks than that, or else the least detailed."""
        outlines = (self._outline(top, detail) for detail in _DETAILS)
        return next((own for own in outlines if own.blocks <= most_blocks), None) or self._outline(top, _DETAILS[-1])

    def _outline(self, top: int, detail: Detail) -> Outline:
        beside: dict[str, list[Copies]] = defaultdict(list)
        for group in self._side_groups(top):
            beside[side_heading(self._register, group)].append([Member(True, group)])
        return Outline(
            self._group_node([Member(True, top)], 1, detail, 0),
            {heading: self._nodes(groups, detail, 1) for heading, groups in beside.items()},
        )

    def _side_groups(self, top: int) -> Iterator[int]:
        """Those at any depth that have no vote in their parent."""
        for inner in self._register.groups[top].groups:
            if inner not in self._register.groups[top].voting_groups:
                yield inner
            yield from self._side_groups(inner)

    def _members(self, place: int) -> list[Member]:
        """In the order in which the file first names their machines."""
        group = self._register.groups[place]
        members = [Member(False, own) for own in group.machines] + [Member(True, own) for own in group.voting_groups]
        return sorted(members, key=lambda member: min(self._machines(member), default=math.inf))

    def _machines_of(self, member: Member) -> tuple[int, ...]:
        if not member.is_group:
            return (member.place,)
        return tuple(machine for inner in self._members(member.place) for machine in self._machines(inner))

    def _likeness_of(self, member: Member) -> Hashable:
        """Equal for members that may be drawn as one. So a group with a pump too many stands out."""
        if member.is_group:
            group = self._register.groups[member.place]
            notes = tuple(group_notes(self._register, member.place, self._units))
            return _stem(group.name), group.capacity, notes, tuple(map(self._likeness, self._members(member.place)))
        machine = self._register.machines[member.place]
        return _stem(machine.name), machine.capacity, work_note(self._jobs[member.place])

    def _lost_share(self, members: Sequence[Member]) -> float | None:
        names = (self._register.machines[place].name for member in members for place in self._machines(member))
        return sum(self._lost_shares.get(name, 0.0) for name in names) if self._lost_shares else None

    def _nodes(self, members: Sequence[Copies], detail: Detail, depth: int) -> tuple[Node, ...]:
        alike: dict[Hashable, list[Copies]] = defaultdict(list)
        for copies in members:
            alike[self._likeness(copies[0])].append(copies)
        bundles: list[list[Copies]] = []
        for copies in members:
            others = alike[self._likeness(copies[0])]
            if len(others) < detail.fewest_folded:
                bundles.append([copies])
            elif copies is others[0]:
                bundles.append(others)
        rest: list[Copies] = []
        if len(bundles) > detail.most_members:
            bundles.sort(key=lambda bundle: -(self._lost_share(_flat(bundle)) or 0))
            rest = [copies for bundle in bundles[detail.most_members - 1 :] for copies in bundle]
            del bundles[detail.most_members - 1 :]
        nodes = [self._node(bundle, detail, depth) for bundle in bundles]
        if rest:
            machines = counted(sum(len(self._machines(copies[0])) for copies in rest), "machine")
            nodes.append(Node(f"{len(rest):,} more", (machines,), self._lost_share(_flat(rest)), is_folded=True))
        return tuple(nodes)

    def _node(self, bundle: Sequence[Copies], detail: Detail, depth: int) -> Node:
        copies, count = _flat(bundle), len(bundle)
        if copies[0].is_group:
            return self._group_node(copies, count, detail, depth)
        machine, jobs = self._register.machines[copies[0].place], self._jobs[copies[0].place]
        notes = [*_count_note(count), work_note(jobs)]
        if machine.capacity != 1:
            notes.append(f"Capacity {machine.capacity:g}")
        tip = "\n".join([machine.name, *(f"{job.name}: {job.when}" for job in jobs)])
        return Node(machine.name, tuple(notes), self._lost_share(copies), len(copies), count > 1, tip)

    def _group_node(self, copies: Copies, count: int, detail: Detail, depth: int) -> Node:
        place = copies[0].place
        notes = [*_count_note(count), *group_notes(self._register, place, self._units)]
        members: tuple[Node, ...] = ()
        if depth < detail.depth:
            members = self._nodes(
                list(zip(*(self._members(own.place) for own in copies), strict=True)), detail, depth + 1
            )
        elif machines := self._machines(copies[0]):
            notes.insert(count > 1, counted(len(machines), "machine") + " each" * (count > 1))
        title = group_title(self._register, place)
        return Node(
            title,
            tuple(notes),
            self._lost_share(copies),
            len(copies),
            is_folded=count > 1 or (not members and bool(self._machines(copies[0]))),
            tip=title,
            group=None if place == PLANT else place,
            members=members,
            is_parallel=is_parallel(self._register, place),
        )


def _flat(bundle: Sequence[Copies]) -> list[Member]:
    return [member for copies in bundle for member in copies]


def _count_note(count: int) -> list[str]:
    return [f"{count:,} like this"] * (count > 1)
