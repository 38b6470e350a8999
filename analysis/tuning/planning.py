"""Tunes `planned` for a study: from its start, on its random numbers, and within its minimum availability."""

from dataclasses import replace

import numpy as np

from ...policies.common.stock_rules import StockLevels
from ...policies.planned.choice import Choice, Timing, rules_for
from ...policies.planned.fixed_plan import FixedPlan, written_out
from ...policies.planned.plant_model import PlantModel
from ...policies.planned.search import best_choice
from ...sim.engines.program import Program
from ...sim.runner.batches import Runner
from ...sim.runner.racing import Race
from ...sim.scenario.scenario import Scenario
from ..definition.study import Study
from .races import effort_of, race_for

PLANNED = "planned"


def _choice(model: PlantModel, study: Study, runner: Runner) -> Choice:
    def new_race(number: int) -> Race:
        return race_for(study, model.scenario, replace(runner, seed=runner.seed ^ number), f"Tuning {PLANNED}")

    key = ("tuned", PLANNED, model.scenario.model_dump_json())
    if kept := runner.journal.read(key) if runner.journal else None:
        timings, levels = kept["timings"].tolist(), kept["levels"].tolist()
        return Choice(tuple(map(Timing._make, timings)), tuple(map(StockLevels._make, levels)))
    choice = best_choice(model, new_race, effort_of(study))
    if runner.journal:
        runner.journal.write(key, {"timings": np.array(choice.timings), "levels": np.array(choice.levels)})
    return choice


def tune_plan(scenario: Scenario, study: Study, runner: Runner) -> tuple[Program, FixedPlan]:
    model = PlantModel(scenario, study.start)
    choice = _choice(model, study, runner)
    program = Program(PLANNED, scenario, *rules_for(scenario, model.kinds, choice))
    return program, written_out(scenario, model.kinds, choice)
