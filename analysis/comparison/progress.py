"""How far a whole study has come, and how long the rest should take."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import NamedTuple

from ...policies.loading.spec import Spec
from ...sim.runner.batches import Runner, workload
from ...sim.scenario.scenario import Scenario
from ..definition.study import Study
from ..tuning.races import effort_of
from .effort import is_screened, likely_replications

# Rough seconds on one core. Only their ratios matter for long, since the clock corrects their scale.
_SECONDS_PER_EVENT = 2e-7
_PYTHON_SLOWDOWN = 200
_SECONDS_TO_TUNE = 1.0
_SELF_TUNING = {"lookahead": 3.0, "planned": 2.0, "mdp": 0.5}  # as multiples of that
_BRIEFLY = 0.15
_USUAL_WORKLOAD = 75  # that of the plant on which those were timed
_LEAST_STILL_TO_GO = 0.2  # of the time spent, in a stage that runs over


class Reading(NamedTuple):
    label: str
    share: float
    seconds_left: float
    leader: str = ""  # the cheapest policy so far


class StudyProgress:
    """A `Progress` that joins all stages of a study into one share, which never falls.

    Each stage has a rough plan in seconds. The time that finished stages took scales the plans of the others, and
    a stage that counts its replications is timed by those. The share moves when it is read, from any thread.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._label, self._share, self._read_at = "Starting", 0.0, clock()
        self._ahead: float | None = None  # planned seconds of the stages yet to begin
        self._whole = 0.0
        self._planned_so_far = self._taken_so_far = 1.0  # so that one short stage does not set the pace
        self._in_stage, self._planned, self._began = False, 0.0, clock()
        self._expected = self._counted = self._counted_in_call = 0
        self._counted_at, self.leader = self._began, ""

    def __call__(self, label: str, done: int, total: int) -> None:
        with self._lock:
            if not self._in_stage:
                if label != self._label or self._counted >= self._expected:
                    self._begin(label, 0.0)
                self._expected = total
            self._counted += done - self._counted_in_call
            self._counted_in_call, self._counted_at = done if done < total else 0, self._clock()

    def _begin(self, label: str, planned: float) -> None:
        self._label, self._planned, self._began = label, planned, self._clock()
        self._expected = self._counted = self._counted_in_call = 0

    @contextmanager
    def stage(self, label: str, planned: float, whole: float) -> Iterator[None]:
        """`planned` seconds of a study of `whole`."""
        with self._lock:
            self._ahead = max((whole if self._ahead is None else self._ahead) - planned, 0.0)
            self._in_stage, self._whole = True, whole
            self._begin(label, planned)
        try:
            yield
        finally:
            with self._lock:
                self._planned_so_far += planned
                self._taken_so_far += self._clock() - self._began
                self._in_stage = False
                self._begin(label, 0.0)

    def expect(self, replications: int) -> None:
        """Say how many more replications the present stage will run, as far as is known."""
        with self._lock:
            self._expected = self._counted + replications

    def _seconds_left(self, now: float) -> tuple[float, float]:
        """In the present stage, and in those after it."""
        spent = now - self._began
        left = max(self._planned * self._taken_so_far / self._planned_so_far - spent, _LEAST_STILL_TO_GO * spent)
        if self._counted and self._expected:
            ends_after = (self._counted_at - self._began) * self._expected / self._counted
            left = max(ends_after - spent, _LEAST_STILL_TO_GO * (now - self._counted_at))
        pace = (self._taken_so_far + spent + left) / (self._planned_so_far + self._planned)
        return left, (self._ahead or 0.0) * pace

    def read(self) -> Reading:
        with self._lock:
            now = self._clock()
            passed, (left, later), self._read_at = now - self._read_at, self._seconds_left(now), now
            if self._ahead is None and not self._counted:
                return Reading(self._label, self._share, math.nan, self.leader)
            # However long a stage runs over, it leaves the later ones their part of the bar.
            at_end_of_stage = 1 - self._ahead / self._whole if self._ahead else 1.0
            if passed > 0 and left > 0:
                self._share += max(at_end_of_stage - self._share, 0.0) * passed / (passed + left)
            return Reading(self._label, self._share, left + later, self.leader)


def set_up_seconds(spec: Spec, scenario: Scenario, study: Study, briefly: bool = False) -> float:
    """Tuning spends fewer replications on a larger plant, so its time grows slowly."""
    effort = _SELF_TUNING.get(spec.label, effort_of(study) * (_BRIEFLY if briefly else 1) if spec.free else 0.0)
    return effort * _SECONDS_TO_TUNE * math.sqrt(max(workload(scenario) / _USUAL_WORKLOAD, 1))


def _simulation_seconds(scenario: Scenario, study: Study) -> float:
    slowdown = _PYTHON_SLOWDOWN if study.engine == "simpy" else 1
    return likely_replications(study, scenario) * len(study.specs) * workload(scenario) * _SECONDS_PER_EVENT * slowdown


def _whole_seconds(study: Study) -> float:
    points, cases = math.prod(len(values) for values in study.vary.values()), 1 + len(study.stresses)
    return points * sum(
        sum(set_up_seconds(spec, scenario, study, is_screened(study)) for spec in study.specs)
        + cases * _simulation_seconds(scenario, study)
        for scenario in study.scenarios
    )


@contextmanager
def _stage(runner: Runner, study: Study, label: str, seconds: Callable[[], float]) -> Iterator[None]:
    if isinstance(runner.progress, StudyProgress):
        with runner.progress.stage(label, seconds() / runner.jobs, _whole_seconds(study) / runner.jobs):
            yield
    else:
        yield


def setting_up(
    specs: Sequence[Spec], scenario: Scenario, study: Study, runner: Runner, briefly: bool
) -> AbstractContextManager[None]:
    """The stage in which these policies are prepared or tuned."""
    action = "Tuning" if all(spec.free for spec in specs) else "Setting up"
    label = f"{action} {specs[0].label if len(specs) == 1 else f'{len(specs)} policies'}"
    return _stage(runner, study, label, lambda: sum(set_up_seconds(spec, scenario, study, briefly) for spec in specs))


def simulating(label: str, scenario: Scenario, study: Study, runner: Runner) -> AbstractContextManager[None]:
    """The stage in which the policies are compared on one scenario."""
    return _stage(runner, study, label, lambda: _simulation_seconds(scenario, study))


def report_leader(runner: Runner, policy: str) -> None:
    if isinstance(runner.progress, StudyProgress):
        runner.progress.leader = policy


def expect(runner: Runner, replications: int) -> None:
    if isinstance(runner.progress, StudyProgress):
        runner.progress.expect(replications)
