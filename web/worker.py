"""Runs studies one at a time, each in a process of its own.

The process is the very command that the page shows. So the page can give no other figures than the command line,
and no study can bring the server down.
"""

import os
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, ValidationError

from ..sim.errors import RunError
from .store import Run, Store

RESULTS, ANSWER = "results", "answer.json"

_MESSAGES, _PROGRESS = "messages.txt", "progress.json"
_LONGEST_REASON = 4_000  # characters
_INTERRUPTED = (130, -signal.SIGINT)  # Ctrl-C in the server's terminal reaches the study too
_SERVER_STOPPED = "omicp serve was stopped before this run had finished."


class Progress(BaseModel):
    """As a command writes it to OMICP_PROGRESS_FILE."""

    stage: str
    share: float = 0.0
    time_left: str = ""


class Worker:
    """While no run waits, it goes through the commands of `warm_up`, which leave compiled code in the cache."""

    def __init__(self, store: Store, warm_up: Sequence[Sequence[str]] = ()) -> None:
        self._store, self._warm_up = store, deque(warm_up)
        self._changed = threading.Condition()  # guards all that follows, and the state of every stored run
        self._waiting: deque[str] = deque()
        self._running: str | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._stopping = False
        self._thread = threading.Thread(target=self._work, name="worker", daemon=True)

    def start(self) -> None:
        self._give_up_unfinished()
        self._thread.start()

    def stop(self) -> None:
        with self._changed:
            self._stopping = True
            self._kill()
            self._changed.notify()
        self._thread.join()
        self._give_up_unfinished()

    def submit(self, run: Run) -> None:
        with self._changed:
            self._waiting.append(run.id)
            self._changed.notify()

    def resubmit(self, id: str) -> None:
        with self._changed:
            if (run := self._store.runs.get(id)).state in ("failed", "cancelled"):
                self.submit(self._store.runs.update(run, state="waiting", reason=""))

    def cancel(self, id: str) -> None:
        with self._changed:
            if (run := self._store.runs.get(id)).is_over:
                return
            if run.state == "running":
                self._kill()
            elif id in self._waiting:
                self._waiting.remove(id)
            self._store.runs.update(run, state="cancelled")

    def progress(self, run: Run) -> Progress:
        with self._changed:
            if run.id in self._waiting:
                if self._running is None and run.id == self._waiting[0]:
                    return Progress(stage="Preparing the simulator. After installing, this takes about a minute.")
                return Progress(stage="Waiting for an earlier run to finish.")
        try:
            return Progress.model_validate_json((self._store.runs.folder(run) / _PROGRESS).read_bytes())
        except (OSError, ValidationError):
            return Progress(stage="Starting")

    def _give_up_unfinished(self) -> None:
        for run in self._store.runs.newest_first():
            if not run.is_over:
                self._store.runs.update(run, state="failed", reason=_SERVER_STOPPED)

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._stopping or self._waiting or self._warm_up)
                if self._stopping:
                    return
                self._running = self._waiting.popleft() if self._waiting else None
            # Should the disk be full or a folder be gone, the next run must still be served.
            with suppress(OSError, RunError, LookupError):
                if self._running:
                    self._carry_out(self._running)
                else:
                    self._compile(self._warm_up.popleft())

    def _compile(self, words: Sequence[str]) -> None:
        with self._changed:
            if self._stopping:
                return
            process = self._process = _launch(words, self._store.root, subprocess.DEVNULL, subprocess.DEVNULL)
        process.wait()

    def _carry_out(self, id: str) -> None:
        try:
            reason = self._run_to_its_end(id)
        except (OSError, RunError) as error:
            reason = f"The run could not be started: {error}"
        with self._changed:
            run = self._store.runs.get(id)
            if not (run.is_over or id in self._waiting or self._stopping):  # else it was cancelled meanwhile
                self._store.runs.update(run, state="failed" if reason else "done", reason=reason)

    def _run_to_its_end(self, id: str) -> str:
        """Why it failed, if it did."""
        with self._changed:
            run = self._store.runs.get(id)
            if run.is_over or id in self._waiting or self._stopping:
                return ""
            folder = self._store.runs.folder(self._store.runs.update(run, state="running"))
            (folder / _PROGRESS).unlink(missing_ok=True)
            with (folder / ANSWER).open("wb") as answer, (folder / _MESSAGES).open("wb") as messages:
                words = [*run.words, "--out", RESULTS, "--json"]
                process = self._process = _launch(words, folder, answer.fileno(), messages.fileno(), _PROGRESS)
        code = process.wait()
        return _reason(code, (folder / _MESSAGES).read_text("utf-8", "replace")) if code else ""

    def _kill(self) -> None:
        if self._process:
            self._process.kill()


def _launch(words: Sequence[str], folder: Path, out: int, errors: int, progress: str = "") -> subprocess.Popen[bytes]:
    environment = os.environ | {"OMICP_PROGRESS_FILE": progress, "PYTHONIOENCODING": "utf-8"}
    if paths := environment.get("PYTHONPATH"):  # a relative one would mean another place from `folder`
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, paths.split(os.pathsep)))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "omicp", *words],  # -P: import nothing from the folder that holds uploads
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=out,
        stderr=errors,
    )


def _reason(code: int, messages: str) -> str:
    if code in _INTERRUPTED:
        return _SERVER_STOPPED
    if code < 0:
        return (
            f"The process of this run was killed (signal {-code}). "
            "If nobody did that on purpose, this computer may have run out of memory."
        )
    _, found, error = f"\n{messages}".partition("\nerror: ")
    if found:
        return error.strip()[:_LONGEST_REASON]
    return f"The process of this run ended with code {code}.\n{messages[-_LONGEST_REASON:]}".strip()
