"""How the time of `omicp fit` grows with the length of a job log. It takes about a minute."""

import csv
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from timing import heading, report

from omicp.analysis import fit

JOBS_PER_COMPONENT = 50
COMPONENTS = ("Mechanical seal", "Bearing", "Coupling", "Impeller")
SHAPE, SCALE, PM_AGE = 2.0, 2500.0, 3000.0


def write_log(path: Path, rows: int) -> None:
    """A larger log has more machines. Dates are to the minute, and rows are in order of date, as in an export."""
    rng, series = np.random.default_rng(0), rows // JOBS_PER_COMPONENT
    lives = SCALE * rng.weibull(SHAPE, (series, JOBS_PER_COMPONENT)) + 24
    minutes = (60 * np.minimum(lives, PM_AGE).cumsum(axis=1)).astype(int).ravel()
    dates = np.datetime_as_string(np.datetime64("2008-01-01T00:00") + minutes)
    failed, durations, costs = lives.ravel() < PM_AGE, rng.gamma(4, 2, rows), rng.gamma(4, 200, rows)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(("Work order", "Date", "Equipment", "Component", "Work type", "Downtime (h)", "Cost (EUR)"))
        for number, row in enumerate(np.argsort(minutes).tolist()):
            machine, component = divmod(row // JOBS_PER_COMPONENT, len(COMPONENTS))
            job = (f"Pump {machine}", COMPONENTS[component], "Breakdown" if failed[row] else "Preventive")
            writer.writerow((f"WO-{number}", dates[row], *job, f"{durations[row]:.1f}", f"{costs[row]:.2f}"))


def cpu_seconds(path: Path) -> float:
    began = time.process_time()
    fit(path, per_component=True, repair="replace")
    return time.process_time() - began


def main() -> None:
    heading("Fitting a job log")
    warnings.simplefilter("ignore", UserWarning)
    with tempfile.TemporaryDirectory() as folder:
        short, long = Path(folder, "short.csv"), Path(folder, "long.csv")
        write_log(short, 100_000)
        write_log(long, 1_000_000)
        cpu_seconds(short)  # loads SciPy
        before, whole, after = cpu_seconds(short), cpu_seconds(long), cpu_seconds(short)
        detail = f"{(before + after) / 2:.1f} s and {whole:.1f} s of CPU; {long.stat().st_size / 1e6:.0f} MB"
    report("a million rows, against 100,000", 2 * whole / (before + after), "×", most=12, detail=detail)


if __name__ == "__main__":
    main()
