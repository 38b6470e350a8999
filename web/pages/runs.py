"""A run: its progress, then its report and its files. And the list of all that the store holds."""

import csv
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from fastapi import APIRouter
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse
from pydantic import AliasPath, BaseModel, Field, ValidationError

from ...presentation.report.page import REPORT
from ...presentation.wording.figures import Units, weekday
from ..site import ThisSite, go_to, page
from ..store import Missing, Run, RunState, Store
from ..worker import ANSWER, RESULTS, Progress
from .common import repeating_command

# The files that get a button, in this order.
_MAIN_FILES = {
    "reviewed.xlsx": "Reviewed plant",
    "stocked.xlsx": "Plant with these stock levels",
    "results.xlsx": "Workbook of results",
    "plan.xlsx": "Calendar for Excel",
    "plan.ics": "Calendar file",
    REPORT: "Report",
}
_CALENDAR, _CALENDAR_ROWS = "pm-calendar.csv", 25
# A report holds its own styles and pictures, and never a script.
_REPORT_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'self'"

router = APIRouter()


class Status(Progress):
    state: RunState


class MachineLoss(BaseModel):
    name: str
    lost_hours: float = Field(validation_alias=AliasPath("metrics", "down_hours", "mean"))


class Answer(BaseModel):
    """What the page itself needs of a command's JSON."""

    warnings: list[str] = []
    machines: list[MachineLoss] = []


class Losses(NamedTuple):
    run: Run | None
    hours: dict[str, float] | None  # by machine


def _files(store: Store, run: Run) -> dict[str, Path]:
    folder = store.runs.folder(run) / RESULTS
    if run.state != "done" or not folder.is_dir():
        return {}
    return {file.name: file for file in sorted(folder.iterdir()) if file.is_file() and not file.name.startswith(".")}


def _file(store: Store, id: str, name: str) -> Path:
    if file := _files(store, store.runs.get(id)).get(name):
        return file
    raise Missing(name)


def _answer(store: Store, run: Run) -> Answer | None:
    with suppress(OSError, ValidationError):
        return Answer.model_validate_json((store.runs.folder(run) / ANSWER).read_bytes())
    return None


def latest_losses(store: Store, runs: Sequence[Run]) -> Losses:
    """From the first of these runs that says which machines lose the plant's output."""
    for run in runs:
        if run.state == "done" and run.words[0] == "budget" and (answer := _answer(store, run)):
            hours = {machine.name: machine.lost_hours for machine in answer.machines}
            return Losses(run, hours) if any(hours.values()) else Losses(None, None)
    return Losses(None, None)


@router.get("/history")
def history(site: ThisSite) -> HTMLResponse:
    store = site.store
    return page("history", runs=store.runs.newest_first(), plants=store.plants.newest_first(), folder=store.root)


@router.get("/runs/{id}")
def show_run(site: ThisSite, id: str) -> HTMLResponse:
    run = site.store.runs.get(id)
    files, folder = _files(site.store, run), site.store.runs.folder(run)
    is_calendar = run.state == "done" and REPORT not in files
    return page(
        "run",
        run=run,
        plant=next((plant for plant in site.store.plants.newest_first() if plant.id == run.plant), None),
        progress=site.worker.progress(run),
        command=repeating_command(run.words, folder, run.inputs),
        main_files={name: label for name, label in _MAIN_FILES.items() if name in files},
        other_files=[name for name in files if name not in _MAIN_FILES],
        has_report=REPORT in files,
        warnings=(_answer(site.store, run) or Answer()).warnings if is_calendar else [],
        jobs=_first_jobs(files[_CALENDAR]) if is_calendar and _CALENDAR in files else [],
    )


def _first_jobs(calendar: Path) -> list[dict[str, str]]:
    with calendar.open(encoding="utf-8-sig", newline="") as lines:
        return [job | {"when": _start_of(job)} for job in islice(csv.DictReader(lines), _CALENDAR_ROWS)]


def _start_of(job: Mapping[str, str]) -> str:
    if not job.get("start"):
        return Units().when(float(job["start_hour"]))
    start = datetime.fromisoformat(job["start"])
    return f"{weekday(start)} {start:%H:%M}"


@router.get("/runs/{id}/status")
def status(site: ThisSite, id: str) -> Status:
    run = site.store.runs.get(id)
    return Status(state=run.state, **site.worker.progress(run).model_dump())


@router.post("/runs/{id}/cancel")
def cancel(site: ThisSite, id: str) -> RedirectResponse:
    site.worker.cancel(id)
    return go_to(f"/runs/{id}")


@router.post("/runs/{id}/again")
def run_again(site: ThisSite, id: str) -> RedirectResponse:
    """In the same folder, so a study that was cut short resumes."""
    site.worker.resubmit(id)
    return go_to(f"/runs/{id}")


@router.post("/runs/{id}/remove")
def remove(site: ThisSite, id: str) -> RedirectResponse:
    site.worker.cancel(id)
    site.store.runs.remove(site.store.runs.get(id))
    return go_to("/history")


@router.get("/runs/{id}/report")
def report(site: ThisSite, id: str) -> FileResponse:
    headers = {"Content-Security-Policy": _REPORT_POLICY}
    return FileResponse(_file(site.store, id, REPORT), media_type="text/html", headers=headers)


@router.get("/runs/{id}/files/{name}")
def download_file(site: ThisSite, id: str, name: str) -> FileResponse:
    return FileResponse(_file(site.store, id, name), media_type="application/octet-stream", filename=name)
