"""Carries out a study, from Python, the command line or a study file alike."""

import json
import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from joblib import cpu_count
from pydantic import Field, model_validator

from .. import __version__
from ..policies.loading.built_in import BuiltIn
from ..policies.loading.precompiling import compiling_alongside
from ..sim.errors import InputError
from ..sim.files.text import read_text
from ..sim.files.toml import read_toml
from ..sim.files.words import quote, tidy
from ..sim.notices import collecting, keep, warn
from ..sim.runner.batches import Progress, Runner, log
from ..sim.runner.checkpoints import Journal
from ..sim.runner.cluster import dask_cluster
from ..sim.scenario.schema import Flag, Model, Whole, validate
from .comparison.comparing import run_comparison
from .comparison.results import Result
from .definition.blame import blamed_on
from .definition.study import RECORD_KEYS, File, Kind, Request, Study, resolve
from .presented import presenter
from .studies.advise.advising import run_advice
from .studies.budget.budgeting import run_budget
from .studies.review.reviewing import run_review
from .studies.stock.stocking import run_stock
from .studies.stress_and_rank import run_ranking, run_stress_test
from .studies.sweep import run_sweep
from .studies.whatif import run_whatif

_RUNS: dict[Kind, Callable[[Study, Runner], Result]] = {
    "compare": run_comparison,
    "tune": run_comparison,
    "sweep": run_sweep,
    "stress": run_stress_test,
    "rank": run_ranking,
    "advise": run_advice,
    "budget": run_budget,
    "stock": run_stock,
    "review": run_review,
    "whatif": run_whatif,
}


class Placement(Model):
    """Where a study runs and is written. None of it changes a number."""

    jobs: Annotated[Whole, Field(ge=-1, le=1024)] = -1
    backend: Literal["local", "dask"] = "local"
    scheduler: str | None = None
    out: Path | None = None
    overwrite: Flag = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.jobs == 0:
            raise ValueError("jobs: must be at least 1, or -1 for every core")
        if (self.backend == "dask") != (self.scheduler is not None):
            raise ValueError("the dask backend and a scheduler address, such as tcp://127.0.0.1:8786, go together")
        return self


@dataclass(frozen=True)
class Job:
    """`source` is the study file, if there is one, for errors that show only once the policies are set up."""

    study: Study
    placement: Placement
    source: str = ""

    def runner(self, stack: ExitStack, journal: Journal | None, progress: Progress | None) -> Runner:
        jobs, scheduler = self.placement.jobs, self.placement.scheduler
        cluster = stack.enter_context(dask_cluster(scheduler)) if scheduler else None
        return Runner(self.study.seed, jobs if jobs > 0 else cpu_count(), cluster, journal, progress)

    def run(
        self, progress: Progress | None = None, extras: Callable[[Result], Mapping[str, bytes]] | None = None
    ) -> Result:
        """`extras` makes further files for the output folder, such as a report."""
        out = self.placement.out
        folder = presenter().output_folder(out, self.study) if out else None
        with ExitStack() as stack:
            if folder:
                stack.enter_context(folder.claimed(self.placement.overwrite))
            runner = self.runner(stack, folder and folder.journal, progress)
            if runner.jobs > 1:
                rules = {part.name for spec in self.study.specs for part in spec.parts if isinstance(part, BuiltIn)}
                stack.enter_context(compiling_alongside(rules, self.study.scenario))
            with blamed_on(self.source), collecting() as heard:
                keep(self.study.warnings)
                result = _RUNS[self.study.kind](self.study, runner)
                for message in presenter().warnings(result):
                    warn(message)
            result = replace(result, warnings=tuple(heard))
            if folder:
                folder.finish(result, extras(result) if extras else {})
        return result


def _given(settings: Mapping[str, object]) -> dict[str, object]:
    return {key: v.item() if isinstance(v, np.generic) else v for key, v in settings.items() if v is not None}


def make_job(settings: Mapping[str, object], folder: Path = Path(), source: str = "") -> Job:
    """From the keys of a study file and of a Placement together. A value of None is as good as absent."""
    given = _given(settings)
    placement = validate(Placement, {key: given.pop(key) for key in Placement.model_fields if key in given}, "")
    with blamed_on(source), collecting() as heard:
        study = resolve(validate(Request, given, ""), folder)
    return Job(replace(study, warnings=tuple(heard)), placement, source)


def _read_manifest(path: Path) -> dict[str, object]:
    text = read_text(path)
    try:
        manifest = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{tidy(str(path))}: not valid JSON: {error}") from None
    if not isinstance(manifest, dict) or not {"format", "kind", "policies"} <= manifest.keys():
        raise InputError(f"{tidy(str(path))}: this is not the manifest of a study")
    if "policy_objects" in manifest:
        raise InputError(f"{tidy(str(path))}: this study ran policies that were Python objects; repeat it from Python")
    versions = manifest.get("versions")
    if isinstance(versions, dict) and (made_by := versions.get("omicp", __version__)) != __version__:
        log.warning(f"{tidy(str(path))} is from omicp {quote(made_by)} and this is {__version__}; numbers may differ.")
    # A manifest without these keys is from a release that lacked what they turn on.
    earlier = {"estimator": "plain", "probed_tuning": False}
    return earlier | {key: value for key, value in manifest.items() if key not in RECORD_KEYS}


def _read_study(path: Path) -> dict[str, object]:
    data = read_toml(path)
    if "policy_files" in data:
        raise InputError(f"{tidy(str(path))}: policy_files: a study file holds no code; name a file in `policies`")
    return data


def load_job(file: File, overrides: Mapping[str, object]) -> Job:
    """From a study file or a manifest. Opening one runs no code."""
    path = Path(file)
    source, data = tidy(str(path)), _read_manifest(path) if path.suffix.lower() == ".json" else _read_study(path)
    if "system" in data and "machines" in data:
        raise InputError(f"{source}: this is a scenario, not a study; try omicp compare {source}")
    if "stresses" in data and data.keys() <= {"format", "stresses"}:
        raise InputError(f"{source}: this is a stress suite, not a study; try omicp stress --stresses {source}")
    for key in sorted(data.keys() & Placement.model_fields.keys() - {"out"}):
        raise InputError(f"{source}: {key}: a study file does not say where it runs; pass --{key} to the command")
    request = validate(Request, data, source)
    out = {"out": Path(os.path.normpath(path.parent / request.out))} if request.out else {}
    given = _given(overrides)
    # Checked alone first, so that a wrong flag is not blamed on the file.
    validate(Request, {key: value for key, value in given.items() if key not in Placement.model_fields}, "")
    return make_job(data | out | given, path.parent, source)
