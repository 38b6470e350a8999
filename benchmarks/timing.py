"""What the benchmarks share: timing, and a table of ratios beside their targets."""

import io
import os
import platform
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import median

ROOT = Path(__file__).resolve().parent.parent
SCENARIOS = ROOT / "experiments" / "scenarios"
LAST_RELEASE = "e4817be"


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def race(*works: Callable[[], object], rounds: int = 5) -> list[float]:
    """The median seconds of each. They take turns, so that a busy spell on the machine slows all alike."""
    for work in works:
        work()  # compiles, and warms the caches
    laps = [[seconds(work) for work in works] for _ in range(rounds)]
    return [median(own) for own in zip(*laps, strict=True)]


def command(*arguments: str, environment: Mapping[str, str] | None = None) -> int:
    """Run `omicp` as a whole process, and return its peak memory in bytes."""
    process = subprocess.Popen(
        [sys.executable, "-m", "omicp", *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **(environment or {})},
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"omicp {' '.join(arguments)} failed with exit code {process.returncode}")
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def last_release(commit: str = LAST_RELEASE) -> dict[str, str]:
    """The environment in which `python -P` imports an earlier release. It stays unpacked, with its compiled code."""
    folder = Path(tempfile.gettempdir()) / f"omicp-{commit}"
    if not (folder / "omicp").exists():
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "omicp", filter="data")
    return {"PYTHONPATH": os.pathsep.join(filter(None, (str(folder), os.environ.get("PYTHONPATH"))))}


def heading(title: str) -> None:
    print(f"\n{title} ({os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()})", flush=True)


def report(
    what: str, value: float, unit: str, least: float | None = None, most: float | None = None, detail: str = ""
) -> None:
    target = f"at least {least:g}" if least else f"at most {most:g}" if most else ""
    missed = (least is not None and value < least) or (most is not None and value > most)
    print(f"  {what:<58}{value:>8.3g}{unit:<4}{target:<15}{'MISSED  ' if missed else ''}{detail}".rstrip(), flush=True)
