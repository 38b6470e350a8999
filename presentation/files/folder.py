"""The folder of a study's results: whose it is, what is kept while it runs, and what it holds at the end."""

import contextlib
import hashlib
import json
import logging
import platform
import shutil
import uuid
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from ... import __version__
from ...analysis.comparison.results import Result
from ...analysis.definition.study import DEFAULT_REPLICATIONS, RECORD_KEYS, Study
from ...policies.loading.identity import Identity, identity_of
from ...policies.loading.user_policy import ObjectPolicy, UserPolicy
from ...sim.compiler.digest import DIGEST_LENGTH
from ...sim.engines.compiled import engine_fingerprint
from ...sim.errors import InputError, RunError
from ...sim.files.words import tidy
from ...sim.runner.checkpoints import Journal, check_replaceable, replace_together, write_atomically
from .result_files import result_files

log = logging.getLogger("omicp")

MANIFEST = "manifest.json"
_FIRST_DEFAULT_POLICIES = ["omicp", "lookahead", "om+ss", "ipm+ic", "smp+ss", "smp+ic"]
_BATCHES = ".omicp-batches"
_LOCK = ".omicp-lock"
_LIBRARIES = ("numpy", "scipy", "numba", "simpy", "pandas", "joblib")


def _versions() -> dict[str, str]:
    return {"omicp": __version__, "python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}


def _own_policies(study: Study) -> dict[UserPolicy, Identity]:
    return {part: identity_of(part) for spec in study.specs for part in spec.parts if isinstance(part, UserPolicy)}


def _description(study: Study, policies: Mapping[UserPolicy, Identity]) -> dict[str, object]:
    objects = [identity.as_given for policy, identity in policies.items() if isinstance(policy, ObjectPolicy)]
    return json.loads(json.dumps(study.to_dict() | ({"policy_objects": objects} if objects else {})))


def _expected_files(study: Study) -> list[str]:
    """Known ahead, so that a clash with the user's own files shows before a long run and not after it."""
    tables = {
        "compare": ["replications", *["published"] * bool(study.published)],
        "tune": ["replications", "candidates"],
        "budget": ["replications", "periods", "machines", "components", "crews", "cash", "labour"],
        "stress": ["standings"],
        "rank": ["standings"],
        "review": ["curves"],
        "advise": ["replications", "plan", "pm-calendar", "orders", "recurring-jobs", "alternatives"],
    }
    scenarios = {"review": ["reviewed.toml", "reviewed.xlsx"], "stock": ["stocked.toml", "stocked.xlsx"]}
    return [
        *scenarios.get(study.kind, ()),
        "report.html",
        "results.xlsx",
        *(f"{name}.csv" for name in ("summary", *tables.get(study.kind, ()))),
    ]


class _Manifest(NamedTuple):
    """An earlier run's. `files` are in the folder itself, whatever it claims."""

    study: Mapping[str, object]
    files: list[str]
    content: bytes


def _read_manifest(folder: Path) -> _Manifest | None:
    """Other programs write a manifest.json too, and the files that it lists are not ours to remove."""
    try:
        content = (folder / MANIFEST).read_bytes()
        data = json.loads(content)
    except (OSError, ValueError, RecursionError):
        return None
    match data:
        case {"versions": {"omicp": _}, "files": list(names)}:
            study = {key: value for key, value in data.items() if key not in RECORD_KEYS}
            files = [name for name in names if name == Path(str(name)).name]
            return _Manifest(study, files, content)
    return None


def _changed_defaults(earlier: Mapping[str, object], study: Mapping[str, object]) -> set[str]:
    """The keys in which one command differs between an earlier release and this one.

    Release 1.1 wrote no `probed_tuning`, and 1.0 no `estimator` either.
    """
    if "probed_tuning" in earlier:
        return set()
    keys, policies, first = {"probed_tuning"}, study["policies"], _FIRST_DEFAULT_POLICIES
    if earlier.get("replications") == DEFAULT_REPLICATIONS and "replications" not in study:
        keys.add("replications")
    if "estimator" not in earlier:
        keys |= {"estimator", "left_out"}
        if earlier.get("policies") == first and isinstance(policies, list) and policies[: len(first)] == first:
            keys.add("policies")
    return keys


class OutputFolder:
    """Belongs to one study from the moment that its manifest is there."""

    def __init__(self, path: Path, study: Study) -> None:
        policies = _own_policies(study)
        self.path, self._study, self._files = path, _description(study, policies), []
        self._expected, self._overwrite = _expected_files(study), False
        self._doubts = [f"{policy}: {identity.doubt}" for policy, identity in policies.items() if identity.doubt]
        proof = uuid.uuid4().hex if self._doubts else list(policies.values())
        salt = json.dumps([self._study, proof, _versions(), engine_fingerprint()])
        self.journal = Journal(path / _BATCHES, hashlib.sha256(salt.encode()).hexdigest())

    def _refuse(self, cause: str) -> InputError:
        return InputError(f"{tidy(str(self.path))}: {cause}. Choose another folder, or pass --overwrite")

    def _differences(self, earlier: _Manifest) -> list[str]:
        keys = (earlier.study.keys() | self._study.keys()) - _changed_defaults(earlier.study, self._study)
        # A changed object only starts again where there are no results to lose. Other releases digest it otherwise.
        objects = earlier.study.get("policy_objects")
        is_comparable = isinstance(objects, list) and all(len(str(digest)) == DIGEST_LENGTH for digest in objects)
        if not (earlier.files and is_comparable):
            keys -= {"policy_objects"}
        return sorted(key for key in keys if earlier.study.get(key) != self._study.get(key))

    def _claim(self, overwrite: bool) -> None:
        earlier = _read_manifest(self.path)
        self._files, self._overwrite = earlier.files if earlier else [], overwrite
        if not overwrite:
            if earlier and (differing := self._differences(earlier)):
                raise self._refuse(f"it holds the results of another study, which differs in {', '.join(differing)}")
            self._check_free(self._expected if earlier else [MANIFEST, *self._expected])
        check_replaceable(self.path / name for name in (MANIFEST, *self._expected, *self._files))
        # An earlier study's files stay, with their manifest, until the new ones are ready to replace them.
        if not earlier:
            write_atomically(self.path / MANIFEST, self._manifest([], finished=False))
        if self._doubts:
            log.info(f"If this run is cut short, it cannot resume. Policy {self._doubts[0]}.")
        if self.journal.holds_only_others:
            log.warning("Starting from the beginning: the kept batches may be those of another policy or version.")

    def _check_free(self, names: list[str]) -> None:
        for name in names:
            if name not in self._files and (self.path / name).exists():
                raise self._refuse(f"it holds a {name} that is not from this study")

    def _manifest(self, files: list[str], finished: bool) -> bytes:
        manifest = self._study | {"versions": _versions(), "finished": finished, "files": files}
        return (json.dumps(manifest, indent=1, ensure_ascii=False) + "\n").encode()

    @contextlib.contextmanager
    def claimed(self, overwrite: bool) -> Iterator[None]:
        """Hold the folder for this run. A run that ends before it has kept anything leaves no claim behind."""
        lock, batches = FileLock(self.path / _LOCK), self.path / _BATCHES
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire(blocking=False)
        except Timeout:
            raise InputError(f"{tidy(str(self.path))}: another run is writing here") from None
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            raise InputError(f"{tidy(str(self.path))}: cannot be a folder of results: {error.strerror}") from None
        except OSError as error:
            raise RunError(f"{tidy(str(self.path))}: cannot be written: {error.strerror}") from None
        try:
            self._claim(overwrite)
            try:
                yield
            except BaseException:
                if not any(batches.glob("*.npz")) and not self._files:
                    (self.path / MANIFEST).unlink(missing_ok=True)
                raise
        finally:
            with contextlib.suppress(OSError):
                Path(lock.lock_file).unlink()
            lock.release()

    def finish(self, result: Result, extras: Mapping[str, bytes]) -> None:
        """Write the tables and `extras`. The manifest says `finished` only once all are there."""
        files = result_files(result) | dict(extras)
        if not self._overwrite:
            self._check_free(list(files))
        outdated = [name for name in self._files if self._overwrite and name not in files]
        in_passing = sorted({*files, *self._files})
        earlier = _read_manifest(self.path)
        # Should the process be killed among the renames, this one tells the next run which files are ours.
        write_atomically(self.path / MANIFEST, self._manifest(in_passing, finished=False))
        try:
            replace_together(
                {self.path / name: content for name, content in files.items()}, [self.path / name for name in outdated]
            )
        except BaseException:
            if earlier:
                with contextlib.suppress(RunError):
                    write_atomically(self.path / MANIFEST, earlier.content)
            raise
        self._files = [name for name in in_passing if name not in outdated]
        write_atomically(self.path / MANIFEST, self._manifest(self._files, finished=True))
        shutil.rmtree(self.path / _BATCHES, ignore_errors=True)
