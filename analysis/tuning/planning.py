"""Tunes `planned` for a study: from its start, on its random numbers, and within its minimum availability."""

from dataclasses import replace

import numpy as np

from ...policies.common.stock_rules import StockLevels
from ...policies.planned.fixed_plan import FixedPlan, written_out
from ...policies.planned.plan import Plan, Timing, rules_for
from ...policies.planned.plant_model import PlantModel
from ...policies.planned.search import cheapest_plan
from ...sim.engines.program import Program
from ...sim.runner.batches import Runner
from ...sim.runner.racing import Race
from ...sim.scenario.scenario import Scenario
from ..definition.study import Study
from .races import effort_of, race_for

PLANNED = "planned"


def _plan(model: PlantModel, study: Study, runner: Runner) -> Plan:
    def new_race(number: int) -> Race:
        return race_for(study, model.scenario, replace(runner, seed=runner.seed ^ number), f"Tuning {PLANNED}")

    key = ("tuned", PLANNED, model.scenario.model_dump_json())
    if kept := runner.journal.read(key) if runner.journal else None:
        timings, levels = kept["timings"].tolist(), kept["levels"].tolist()
        order_ahead = bool(kept.get("order_ahead", model.todays.order_ahead))
        return Plan(tuple(Timing(*row) for row in timings), tuple(map(StockLevels._make, levels)), order_ahead)
    plan = cheapest_plan(model, new_race, effort_of(study))
    if runner.journal:
        runner.journal.write(key, {name: np.array(values) for name, values in plan._asdict().items()})
    return plan


def tune_plan(scenario: Scenario, study: Study, runner: Runner) -> tuple[Program, FixedPlan]:
    model = PlantModel(scenario, study.start)
    plan = _plan(model, study, runner)
    program = Program(PLANNED, scenario, *rules_for(scenario, model.kinds, plan))
    return program, written_out(scenario, model.kinds, plan)
