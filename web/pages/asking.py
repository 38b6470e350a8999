"""The forms of the questions, and starting the run that answers one."""

from typing import Annotated, NamedTuple

from fastapi import APIRouter, Form
from fastapi.responses import HTMLResponse, RedirectResponse, Response

from ...analysis.definition.options import typed_values
from ...presentation.wording.policy_names import CURRENT, plain_name
from ...sim.errors import InputError
from ...sim.files.words import capitalised, listed, tidy
from ...sim.scenario.register import Register
from ...sim.scenario.scenario import register_of
from ..questions import EFFORTS, QUESTIONS, Asked, Question, command_words, question_of
from ..site import Site, ThisSite, go_to, page
from ..store import Missing, Plant, Run
from .changeable import Figure, changeable_things, figures_of
from .common import scenario_of

router = APIRouter()


class QuestionForm(NamedTuple):
    question: Question
    policies: dict[str, str]  # plain names, by code
    chosen: list[str]
    efforts: dict[str, str]


def question_forms(register: Register) -> dict[str, QuestionForm]:
    def applies(policy: str) -> bool:
        return policy != CURRENT or register.has_current_practice

    forms: dict[str, QuestionForm] = {}
    for command, question in QUESTIONS.items():
        usual = list(filter(applies, question.usual_policies))
        names = {policy: plain_name(policy) for policy in filter(applies, question.policies)}
        chosen = usual[:1] if question.takes == "one policy" else usual
        forms[command] = QuestionForm(question, names, chosen, EFFORTS if question.is_simulated else {})
    return forms


@router.get("/plants/{id}/whatif")
def what_if(site: ThisSite, id: str) -> HTMLResponse:
    return _what_if_page(site, site.store.plants.get(id), Asked(question="whatif"))


def _what_if_page(site: Site, plant: Plant, asked: Asked, error: str = "") -> HTMLResponse:
    scenario = scenario_of(site.store, plant)
    form = question_forms(register_of(scenario))["whatif"]
    return page(
        "whatif",
        400 if error else 200,
        plant=plant,
        form=form._replace(chosen=asked.policy or form.chosen),
        asked=asked,
        error=error,
        things=changeable_things(scenario),
        currency=scenario.currency,
        others=[other for other in site.store.plants.newest_first() if other != plant],
    )


@router.get("/plants/{id}/figures")
def figures(site: ThisSite, id: str, thing: str) -> list[Figure]:
    scenario = scenario_of(site.store, site.store.plants.get(id))
    for things in changeable_things(scenario).values():
        if thing in things:
            return figures_of(scenario, things[thing])
    raise Missing(thing)


@router.post("/plants/{id}/runs")
def ask(site: ThisSite, id: str, asked: Annotated[Asked, Form()]) -> Response:
    plant = site.store.plants.get(id)
    try:
        return _start_run(site, plant, asked)
    except InputError as error:
        if asked.question != "whatif":
            raise
        return _what_if_page(site, plant, asked, capitalised(str(error).removeprefix("scenario: ")))


def _start_run(site: Site, plant: Plant, asked: Asked) -> RedirectResponse:
    store, question = site.store, question_of(asked)
    scenario = scenario_of(store, plant)
    if asked.changes:  # now, while the user can still correct the form
        scenario.with_values(typed_values(asked.assignments))
    files = {plant.file: store.plant_file(plant).read_bytes()}
    if question.command == "whatif" and asked.other:
        other = store.plants.get(asked.other)
        scenario_of(store, other)
        name = f"other {other.file}" if other.file.casefold() == plant.file.casefold() else other.file
        files[name] = store.plant_file(other).read_bytes()
    run = Run(
        plant=plant.id,
        plant_title=plant.title,
        question=question.title,
        words=command_words(asked, list(files)),
        detail=_detail(asked),
        inputs=tuple(files),
    )
    site.worker.submit(store.runs.add(run, files))
    return go_to(f"/runs/{run.id}")


def _detail(asked: Asked) -> str:
    """What tells this run from others of the same question."""
    policies = listed([plain_name(policy) for policy in asked.policy], 3) if asked.policy else ""
    effort = f"{asked.replications:,} simulated histories" if asked.replications else ""
    return " · ".join(filter(None, (tidy(asked.name), policies, "The term alone" * asked.term, effort)))
