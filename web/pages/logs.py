"""A work-order log: how it is read, what it says beside the plant's figures, and accepting that."""

import json
from functools import lru_cache
from pathlib import Path
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, Form, Request, Response, UploadFile
from fastapi.responses import HTMLResponse, RedirectResponse

from ...analysis.life_data import Fit, Preview, Reading, fit, preview
from ...presentation.fits.changes import change_rows
from ...presentation.fits.reading_file import CHOICES, reading_toml
from ...presentation.fits.summary import fit_summary
from ...presentation.wording.figures import roughly
from ...sim.errors import InputError
from ...sim.notices import collecting
from ...sim.scenario.template import scenario_workbook
from ..site import ThisSite, go_to, page
from ..store import Log, Missing, Plant, Store
from ..uploads import LOG_FILES, received
from .common import download, scenario_of
from .plants import keep_plant

_READING_FILE = "reading.toml"
_TYPED_SETTINGS = ("since", "as_of", "sheet", "encoding")
_KIND_OF = "kind of "  # begins the name of the field for a machine's kind
_MOST_FIELDS = 20_000  # there is one for each column, status value and machine

router = APIRouter()


class Examined(NamedTuple):
    """There is no preview of a file that cannot be read, and no fit while anything is in question."""

    reading: Reading  # as it was given to the fit
    preview: Preview | None
    fit: Fit | None
    error: str


def _reading(text: str) -> Reading:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict):
        raise InputError("The form holds no reading.")
    return Reading.from_dict(data)


@lru_cache(maxsize=2)
def _examined(file: Path, choices: str) -> Examined:
    reading, found = _reading(choices), None
    try:
        with collecting(quietly=True):
            found = preview(file, reading)
            if "per" not in reading.model_fields_set and (finer := _as_a_plant_needs(found)):
                found = preview(file, reading := reading.merged(finer))
            is_settled = not (found.questions or found.error)
            return Examined(reading, found, fit(file, reading=reading) if is_settled else None, found.error or "")
    except InputError as error:
        return Examined(reading, found, None, str(error))


def _as_a_plant_needs(found: Preview) -> Reading | None:
    """A plant has a life for each component of each kind of machine, so the fits are as fine as the columns allow."""
    roles = set(found.reading.columns.values())
    if roles & {"component", "mode"}:
        return Reading(per="component")
    return Reading(per="kind") if roles & {"machine", "machine-kind"} else None


@router.post("/logs")
def drop_log(site: ThisSite, file: UploadFile, plant: Annotated[str, Form()]) -> RedirectResponse:
    store, owner = site.store, site.store.plants.get(plant)
    name, content = received(file, LOG_FILES)
    log = store.logs.add(Log(file=name), {name: content})
    store.plants.update(owner, log=log.id)
    if owner.log:
        _carry_choices_over(store, store.logs.get(owner.log), log)
    store.remove_if_unused(owner.log)
    return go_to(f"/plants/{owner.id}/log")


def _carry_choices_over(store: Store, earlier: Log, later: Log) -> None:
    """Next month's export has the same columns, and ends on another day."""
    before, now = (_examined(store.log_file(log), log.choices).preview for log in (earlier, later))
    if before and now and before.tables[0].headers == now.tables[0].headers:
        choices = _reading(earlier.choices).model_dump_json(exclude_unset=True, exclude={"as_of"})
        store.logs.update(later, choices=choices)


@router.get("/plants/{id}/log")
def show_log(site: ThisSite, id: str) -> HTMLResponse:
    store, plant = site.store, site.store.plants.get(id)
    scenario = scenario_of(store, plant)
    if plant.log is None:
        return page("log_drop", plant=plant)
    log = store.logs.get(plant.log)
    said, found, fitted, error = _examined(store.log_file(log), log.choices)
    changes = None
    if fitted:
        try:
            with collecting(quietly=True):
                changes = change_rows(fitted.changes(scenario))
        except InputError as refusal:
            error = str(refusal)
    return page(
        "log",
        plant=plant,
        log=log,
        found=found and found.to_dict(),
        reading=(found.reading if found else said).to_dict(),
        said=said.to_dict(),
        choices=CHOICES,
        error=error,
        warnings=fitted.warnings if fitted else (),
        changes=changes,
        roughly=roughly,
        stored_file=str(store.log_file(log)),
        summary=fitted and fit_summary(fitted, "").strip(),
        components=_components(fitted),
        kind_of=_KIND_OF,
    )


def _components(fitted: Fit | None) -> list[str]:
    """Those for which the kind of repair can be chosen one by one."""
    return sorted({group.name for group in fitted.groups.values()}) if fitted and fitted.per_component else []


async def _fields(request: Request) -> list[tuple[str, str]]:
    form = await request.form(max_fields=_MOST_FIELDS)
    return [(name, value) for name, value in form.multi_items() if isinstance(value, str)]


@router.post("/plants/{id}/log/{log_id}/reading")
def change_reading(
    site: ThisSite, id: str, log_id: str, fields: Annotated[list[tuple[str, str]], Depends(_fields)]
) -> RedirectResponse:
    """Each choice that the user changed, and each answer, holds the part of a reading that it stands for."""
    plant, log, given = site.store.plants.get(id), site.store.logs.get(log_id), dict(fields)
    reading = _reading(given.get("choices", "{}"))
    for name, value in fields:
        if value and name.startswith(("change", "answer")):
            reading = reading.merged(_reading(value))
        elif value.strip() and name.startswith(_KIND_OF):
            reading = reading.merged(Reading.from_dict({"machine_kinds": {name.removeprefix(_KIND_OF): value.strip()}}))
    typed = {name: given[name].strip() or None for name in _TYPED_SETTINGS if name in given}
    choices = reading.merged(Reading.from_dict(typed)).model_dump_json(exclude_unset=True)
    site.store.logs.update(log, choices=choices)
    return go_to(f"/plants/{plant.id}/log")


@router.get("/logs/{id}/reading")
def download_reading(site: ThisSite, id: str) -> Response:
    log = site.store.logs.get(id)
    if (found := _examined(site.store.log_file(log), log.choices).preview) is None:
        raise Missing(id)
    return download(_READING_FILE, reading_toml(found.reading).encode())


@router.post("/plants/{id}/log/{log_id}/accept")
def accept(
    site: ThisSite,
    id: str,
    log_id: str,
    choices: Annotated[str, Form()],
    number: Annotated[list[int] | None, Form()] = None,
) -> RedirectResponse:
    """The form carries the choices that its numbers belong to, since another tab may have changed the stored ones."""
    store, plant, log = site.store, site.store.plants.get(id), site.store.logs.get(log_id)
    if not number:
        raise InputError("Tick at least one change to accept.")
    reading, _, fitted, _ = _examined(store.log_file(log), choices)
    if fitted is None:
        raise InputError("The log cannot be fitted with this reading.")
    with collecting(quietly=True) as cautions:
        workbook = scenario_workbook(fitted.into(scenario_of(store, plant), number))
    inputs = _inputs(store, plant, log, reading)
    plant_name, log_name, _ = inputs
    numbers = ",".join(map(str, sorted(set(number))))
    fitted_plant = Plant(
        file=f"{Path(plant.file).stem.removesuffix('-fitted')}-fitted.xlsx",
        title=plant.title,
        log=log.id,
        origin=f"With fits from {log.file}",
        cautions=tuple(caution.removeprefix("scenario: ") for caution in cautions),
        words=("fit", log_name, "--reading", _READING_FILE, "--into", plant_name, "--accept", numbers, "--out", "fit"),
        inputs=tuple(inputs),
    )
    return keep_plant(store, fitted_plant, workbook, inputs)


def _inputs(store: Store, plant: Plant, log: Log, reading: Reading) -> dict[str, bytes]:
    """Copies for the command that repeats the fit, under names that cannot clash."""
    return {
        f"before{Path(plant.file).suffix}": store.plant_file(plant).read_bytes(),
        f"log{Path(log.file).suffix}": store.log_file(log).read_bytes(),
        _READING_FILE: reading_toml(reading, with_as_of=True).encode(),
    }
