"""A study: one question put to the simulator, with all that decides its answer."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Annotated, Literal, Self, TypeAlias, cast

from pydantic import BeforeValidator, Field, model_validator

from ...policies.loading.spec import PolicyLike, Spec, parse_policy
from ...policies.loading.user_policy import FilePolicy, ObjectPolicy
from ...sim.engines.simulation import Engine
from ...sim.errors import InputError
from ...sim.limits import MAX_PLANTS, MAX_POLICIES, MAX_REPLICATIONS, MAX_STRESSES
from ...sim.runner.batches import workload
from ...sim.scenario.loading import scenario_from, snapshot_from
from ...sim.scenario.scenario import Scenario
from ...sim.scenario.schema import Amount, AnyCase, Flag, Model, Name, Whole
from ...sim.scenario.snapshot import Snapshot
from .applicability import applicable
from .default_stresses import default_stresses
from .options import read_options
from .published import Published, read_published
from .stocked_parts import parts_to_stock
from .stresses import Stress, flatten
from .sweep_grid import Value, expand_grid, grid_points, scenario_values, written_grid

Kind: TypeAlias = Literal["compare", "tune", "sweep", "stress", "rank", "advise", "budget", "stock", "review", "whatif"]
Estimator: TypeAlias = Literal["controlled", "plain"]
File: TypeAlias = str | PathLike[str]

_BASELINES = ("om+ss", "ipm+ic", "smp+ss", "smp+ic")
DEFAULT_POLICIES: dict[Kind, tuple[str, ...]] = {
    "compare": ("omicp", "lookahead", *_BASELINES, "mdp", "inspect", "planned", "current"),
    "tune": ("age+ss", "smp+ss", "smp+ic", "om+ss"),
    "sweep": ("omicp", "lookahead", "smp+ic"),
    "stress": ("omicp", "lookahead", *_BASELINES),
    "rank": ("omicp", "lookahead", *_BASELINES),
    "budget": ("current", "planned"),
    "stock": ("current", "planned"),
    "advise": ("lookahead",),
    "review": ("current",),
    "whatif": ("current",),
}
DEFAULT_REPLICATIONS = 10_000
RECORD_KEYS = ("versions", "finished", "files")  # what a manifest holds beside the study itself
DEFAULT_RISK = 0.1
_FEWEST_BY_DEFAULT = 1_000
REVIEW_REPLICATIONS = 1_000  # of its budgets; the rest of its effort is in proportion
_REPLICATIONS_FOR_ALL_PARTS = 15_000
DEFAULT_CAP = 1_000_000
_LARGE_WORKLOAD = 1_000  # events in a replication; some 70 machines like those of the power plant

_OWN_KEYS: dict[str, Kind] = {
    "vary": "sweep",
    "stresses": "stress",
    "size": "stress",
    "scenarios": "rank",
    "published": "compare",
    "risk": "budget",
    "parts": "stock",
    "term": "review",
    "options": "whatif",
}
_WITH_MINIMUM: tuple[Kind, ...] = ("compare", "tune", "budget", "stock")
_RANKING: tuple[Kind, ...] = ("compare", "tune", "sweep", "stress", "rank")
_FOR_ONE_POLICY: tuple[Kind, ...] = ("budget", "stock", "review", "whatif")


def _share(value: object) -> object:
    """Both "0.2%" and 0.002."""
    if not isinstance(value, str):
        return value
    if not (match := re.fullmatch(r"\s*(\d*\.?\d+(?:[eE]-?\d+)?)\s*(%?)\s*", value)):
        raise ValueError(f"'{value}' is not a share such as 0.2%")
    return float(match[1]) / (100 if match[2] else 1)


def _per_cent(value: object) -> object:
    share = _share(value)
    if isinstance(share, int | float) and 1 < share <= 100 and "%" not in str(value):
        raise ValueError(f"{share:g} is not a share; write a per cent as {share:g}%")
    return share


class Request(Model):
    """What a study file holds. A path in it is relative to the file."""

    format: Literal[1] = 1
    kind: Annotated[Kind, AnyCase] = "compare"
    name: Name = ""
    scenario: object = None
    scenarios: Annotated[tuple[object, ...], Field(max_length=MAX_PLANTS)] = ()
    state: object = None
    policies: Annotated[tuple[object, ...], Field(min_length=1, max_length=MAX_POLICIES)] | None = None
    replications: Annotated[Whole, Field(ge=2, le=MAX_REPLICATIONS)] | None = None
    precision: Annotated[float, Field(strict=True, gt=0), BeforeValidator(_share)] | None = None
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    engine: Annotated[Engine, AnyCase] = "auto"
    estimator: Annotated[Estimator, AnyCase] = "controlled"
    probed_tuning: Flag = True  # false in a manifest from before tuning looked for rare events
    vary: Annotated[dict[str, object], BeforeValidator(flatten)] = {}
    stresses: Annotated[tuple[Stress, ...], Field(min_length=1, max_length=MAX_STRESSES)] | None = None
    size: Annotated[Amount, Field(le=100)] = 1.0
    published: object = None
    min_availability: Annotated[float, Field(strict=True, gt=0, le=1), BeforeValidator(_per_cent)] | None = None
    risk: Annotated[float, Field(strict=True, gt=0), BeforeValidator(_per_cent)] = DEFAULT_RISK
    parts: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    term: Flag = False
    options: Annotated[tuple[object, ...], Field(max_length=MAX_POLICIES)] = ()
    policy_files: dict[str, str] = {}
    left_out: dict[str, str] | None = None  # in a manifest: the default policies that did not apply, and why
    out: Annotated[str, Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, kind in _OWN_KEYS.items():
            if key in self.model_fields_set and kind != self.kind:
                raise ValueError(f'{key}: only for a study with kind = "{kind}", and this one is "{self.kind}"')
        if self.min_availability is not None and self.kind not in _WITH_MINIMUM:
            raise ValueError(f"min_availability: not for a {self.kind} study; only for {', '.join(_WITH_MINIMUM)}")
        if self.kind in _FOR_ONE_POLICY and len(self.policies or ()) > 1:
            raise ValueError(f"policies: a {self.kind} study takes one policy; `compare` helps to choose it")
        if self.risk > 0.5:
            raise ValueError(f"risk: this is the chance of a loss, such as 10%, and {self.risk:.0%} is above a half")
        needs = {"sweep": ("vary", self.vary), "rank": ("scenarios", self.scenarios), "advise": ("state", self.state)}
        needs["whatif"] = "options", self.options
        if self.kind in needs and not needs[self.kind][1]:
            raise ValueError(f"{needs[self.kind][0]}: missing; a {self.kind} study needs it")
        if self.kind == "rank" and (self.scenario or self.state):
            raise ValueError("a rank study takes a list in `scenarios`, and neither `scenario` nor `state`")
        if self.kind == "review":
            self._check_review()
        if self.precision is not None and self.precision >= 0.2:
            raise ValueError(f"precision: {self.precision:g} means ±{self.precision:.0%}; write a per cent as 0.2%")
        return self

    def _check_review(self) -> None:
        if self.policies not in (None, DEFAULT_POLICIES["review"]):
            raise ValueError("policies: a review is of today's practice, `current`; `compare` tries other policies")
        if self.state is not None:
            raise ValueError("state: a review starts from the scenario itself; give the ages there")
        if self.precision is not None:
            raise ValueError("precision: a review has many figures; raise `replications` to make them all finer")


@dataclass(frozen=True)
class Study:
    """A request with its files read. With a `precision`, `replications` is the cap."""

    kind: Kind
    name: str
    scenarios: tuple[Scenario, ...]
    start: Snapshot | None
    specs: tuple[Spec, ...]
    replications: int
    precision: float | None
    seed: int
    engine: Engine
    vary: Mapping[str, list[Value]] = field(default_factory=dict)
    stresses: tuple[Stress, ...] = ()
    size: float = 1.0
    published: tuple[Published, ...] = ()
    left_out: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = field(default=(), compare=False)  # from reading it
    min_availability: float | None = None
    risk: float = DEFAULT_RISK
    parts: tuple[str, ...] = ()
    term: bool = False  # a review judges by the term alone
    options: tuple[str, ...] = ()  # the names of the `scenarios` after the first
    estimator: Estimator = "controlled"
    probed_tuning: bool = True
    may_stop_early: bool = False  # the user named neither replications nor precision, so `replications` is a cap

    @property
    def scenario(self) -> Scenario:
        return self.scenarios[0]

    def to_dict(self) -> dict[str, object]:
        """The study as a request that needs no other file."""
        scenarios = [scenario.model_dump(mode="json", exclude_none=True) for scenario in self.scenarios]
        own = {
            "vary": written_grid(self.vary),
            "stresses": [stress.model_dump(mode="json") for stress in self.stresses],
            "size": self.size,
            "risk": self.risk,
            "parts": list(self.parts),
            "term": self.term,
            "options": [
                {"name": name, "scenario": own} for name, own in zip(self.options, scenarios[1:], strict=False)
            ],
            "scenarios": scenarios,
            "published": [row.model_dump(mode="json") for row in self.published] or None,
        }
        parts = [part for spec in self.specs for part in spec.parts]
        request = {
            "format": 1,
            "kind": self.kind,
            "name": self.name,
            "policies": [spec.label for spec in self.specs],
            "left_out": dict(self.left_out) or None,
            "replications": None if self.may_stop_early else self.replications,
            "precision": self.precision,
            "seed": self.seed,
            "engine": self.engine,
            "estimator": self.estimator,
            "probed_tuning": self.probed_tuning,
            "min_availability": self.min_availability,
            "scenario": None if self.kind == "rank" else scenarios[0],
            "state": self.start.model_dump(mode="json", exclude_none=True) if self.start else None,
            **{key: value for key, value in own.items() if _OWN_KEYS[key] == self.kind},
            "policy_files": {part.written_path: part.source for part in parts if isinstance(part, FilePolicy)} or None,
        }
        return {key: value for key, value in request.items() if value is not None}


def is_large(scenario: Scenario) -> bool:
    return workload(scenario) >= _LARGE_WORKLOAD


def as_scenario(given: object, folder: Path = Path()) -> Scenario:
    """From a path, a dict or a Scenario; None is the power plant."""
    if isinstance(given, list | tuple):
        raise InputError('scenario: must be one path; several go in `scenarios`, with kind = "rank"')
    return scenario_from(given, folder)


def as_snapshot(given: object, scenario: Scenario, folder: Path = Path()) -> Snapshot | None:
    return None if given is None else snapshot_from(given, scenario, folder)


def _specs(request: Request, folder: Path) -> tuple[Spec, ...]:
    policies = cast(tuple[PolicyLike, ...], request.policies or DEFAULT_POLICIES[request.kind])  # parsing checks them
    specs: list[Spec] = []
    for policy in policies:
        spec = parse_policy(policy, folder, request.policy_files)
        # Instances of one class look alike, yet tables need a name for each. A repeated name is just a repeat.
        twins = sum(other.label.partition(" #")[0] == spec.label for other in specs)
        is_object = any(isinstance(part, ObjectPolicy) for part in spec.parts)
        specs.append(Spec(f"{spec.label} #{twins + 1}", spec.parts) if twins and is_object else spec)
    return tuple(specs)


def usual_replications(kind: Kind, scenario: Scenario, parts: tuple[str, ...]) -> int:
    """A budget does not stop at a precise mean, since its percentiles and chances need more."""
    if kind == "budget" and is_large(scenario):
        return _FEWEST_BY_DEFAULT
    if kind == "review":
        return REVIEW_REPLICATIONS
    if kind == "stock":
        return min(max(_REPLICATIONS_FOR_ALL_PARTS // len(parts), _FEWEST_BY_DEFAULT), DEFAULT_REPLICATIONS)
    return DEFAULT_REPLICATIONS


def _may_stop_early(request: Request, scenarios: tuple[Scenario, ...]) -> bool:
    """The studies that rank policies by cost stop when that is settled. Others weigh far smaller differences."""
    ranks_by_cost = request.kind in _RANKING and request.min_availability is None
    return ranks_by_cost or (request.kind not in ("budget", "review") and any(map(is_large, scenarios)))


def resolve(request: Request, folder: Path = Path()) -> Study:
    """Read and check all that a request names. No policy file is run."""
    scenarios = tuple(as_scenario(scenario, folder) for scenario in request.scenarios or (request.scenario,))
    start = as_snapshot(request.state, scenarios[0], folder)
    specs, left_out = _specs(request, folder), request.left_out or {}
    vary = expand_grid(request.vary, scenarios[0], start) if request.vary else {}
    options = read_options(request.options, scenarios[0], start, folder)
    if request.policies is None and request.kind not in ("review", "whatif"):  # `current` applies to any plant
        varied = (scenarios[0].with_values(scenario_values(point)) for point in grid_points(vary))
        specs, left_out = applicable(specs, varied if vary else scenarios)
    if request.kind in _FOR_ONE_POLICY:
        specs, left_out = specs[:1], {}  # of the defaults, the first that applies
    published = read_published(request.published, folder, len(specs)) if request.published else ()
    # Spelt out now, so that a manifest repeats the run even after the default suite has grown.
    stresses = request.stresses or (default_stresses(scenarios[0]) if request.kind == "stress" else ())
    for stress in stresses:
        stress.apply(scenarios[0], request.size)
    parts = parts_to_stock(request.parts, scenarios[0], specs[0]) if request.kind == "stock" else ()
    usual = usual_replications(request.kind, scenarios[0], parts) if request.precision is None else DEFAULT_CAP
    is_left_to_us = request.replications is None and request.precision is None and request.estimator != "plain"
    return Study(
        kind=request.kind,
        name=request.name,
        scenarios=scenarios + tuple(option.scenario for option in options),
        start=start,
        specs=specs,
        replications=request.replications or usual,
        precision=request.precision,
        seed=request.seed,
        engine=request.engine,
        vary=vary,
        stresses=stresses,
        size=request.size,
        published=published,
        left_out=left_out,
        min_availability=request.min_availability,
        risk=request.risk,
        parts=parts,
        term=request.term,
        options=tuple(option.name for option in options),
        estimator=request.estimator,
        probed_tuning=request.probed_tuning,
        may_stop_early=is_left_to_us and _may_stop_early(request, scenarios),
    )
