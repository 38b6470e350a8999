"""A plant: taking its file, and showing its diagram, its machines and all that is wrong with it."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Form, Response, UploadFile
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse

from ...presentation.diagram.drawing import STYLE, plant_diagram
from ...presentation.diagram.labels import HOW_TO_READ, Job, machine_jobs
from ...presentation.wording.figures import duration
from ...sim.files.words import counted
from ...sim.notices import collecting
from ...sim.scenario.examples import find_example
from ...sim.scenario.loading import load_scenario
from ...sim.scenario.register import PLANT, Register
from ...sim.scenario.scenario import Scenario, register_of
from ...sim.scenario.starter import starter_workbook
from ...sim.scenario.template import scenario_workbook
from ..site import ThisSite, go_to, page
from ..start_page import EXAMPLES
from ..store import Missing, Plant, Store
from ..uploads import PLANT_FILES, received
from .asking import question_forms
from .common import checked, download, repeating_command
from .runs import latest_losses

router = APIRouter()


class MachineRow(NamedTuple):
    """Machines of one group that have the same components and the same work."""

    names: list[str]
    group: int
    components: tuple[str, ...]
    jobs: tuple[Job, ...]


def keep_plant(
    store: Store, plant: Plant, content: bytes, inputs: Mapping[str, bytes] | None = None
) -> RedirectResponse:
    """One with errors is kept too, so that its page can list them."""
    store.plants.add(plant, {plant.file: content, **(inputs or {})})
    if (scenario := checked(store.plant_file(plant)).scenario) and scenario.name:
        store.plants.update(plant, title=scenario.name)
    return go_to(f"/plants/{plant.id}")


@router.post("/plants")
def drop_plant(site: ThisSite, file: UploadFile, replaces: Annotated[str, Form()] = "") -> RedirectResponse:
    name, content = received(file, PLANT_FILES)
    log = site.store.plants.get(replaces).log if replaces else None
    return keep_plant(site.store, Plant(file=name, title=name, log=log), content)


def _example_workbook(name: str) -> bytes:
    if name not in EXAMPLES:
        raise Missing(name)
    with collecting(quietly=True):  # its page shows the warnings
        return scenario_workbook(load_scenario(find_example(name)))


@router.post("/examples/{name}")
def open_example(site: ThisSite, name: str) -> RedirectResponse:
    content = _example_workbook(name)
    return keep_plant(site.store, Plant(file=f"{name}.xlsx", title=name, origin="An example"), content)


@router.get("/examples/{name}.xlsx")
def download_example(name: str) -> Response:
    return download(f"{name}.xlsx", _example_workbook(name))


@router.get("/plant.xlsx")
def download_starter() -> Response:
    return download("plant.xlsx", starter_workbook())


@router.get("/examples/log.csv")
def download_example_log() -> Response:
    file = find_example("pumping-station-log.csv")
    return download(file.name, file.read_bytes())


@router.get("/diagram.css")
def diagram_style() -> FileResponse:
    return FileResponse(STYLE, media_type="text/css")


@router.get("/plants/{id}")
def show_plant(site: ThisSite, id: str, group: int = PLANT) -> HTMLResponse:
    plant = site.store.plants.get(id)
    check = checked(site.store.plant_file(plant))
    later = (own for own in site.store.plants.newest_first() if own.file == plant.file and own.made > plant.made)
    shown = {"plant": plant, "check": check, "newer": next(later, None)}
    if (scenario := check.scenario) is None:
        return page("plant_errors", 200, **shown)
    register = register_of(scenario)
    if not 0 <= group < len(register.groups):
        raise Missing(group)
    runs = [run for run in site.store.runs.newest_first() if run.plant == plant.id]
    loss_run, lost_hours = latest_losses(site.store, runs)
    return page(
        "plant",
        200,
        **shown,
        command=repeating_command(plant.words, site.store.plants.folder(plant), plant.inputs),
        facts=_facts(scenario),
        diagram=plant_diagram(scenario, lost_hours, group, lambda place: f"/plants/{plant.id}?group={place}"),
        how_to_read=HOW_TO_READ,
        loss_run=loss_run,
        group=group,
        groups=register.groups,
        machines=_machine_rows(register, group),
        questions=question_forms(register),
        runs=runs,
    )


@router.get("/plants/{id}/file")
def download_plant(site: ThisSite, id: str) -> Response:
    plant = site.store.plants.get(id)
    return download(plant.file, site.store.plant_file(plant).read_bytes())


@router.post("/plants/{id}/remove")
def remove_plant(site: ThisSite, id: str) -> RedirectResponse:
    """Its runs have their own copies of its file. Its log goes too, unless another plant has it."""
    plant = site.store.plants.get(id)
    site.store.plants.remove(plant)
    site.store.remove_if_unused(plant.log)
    return go_to("/history")


def _facts(scenario: Scenario) -> list[str]:
    register = register_of(scenario)
    counts = {"machine": register.machines, "task": register.tasks, "part": register.parts, "crew": register.crews}
    facts = [counted(len(members), noun) for noun, members in counts.items() if members]
    return [*facts, f"a term of {duration(scenario.system.horizon)}"]


def _machine_rows(register: Register, group: int) -> list[MachineRow]:
    jobs = machine_jobs(register)
    names: dict[tuple[int, tuple[str, ...], tuple[Job, ...]], list[str]] = defaultdict(list)
    for place in sorted(register.machines_within(group)):
        machine = register.machines[place]
        components = tuple(filter(None, (register.components[own].name for own in machine.components)))
        names[machine.group, components, tuple(jobs[place])].append(machine.name)
    return [MachineRow(own, *alike) for alike, own in names.items()]
