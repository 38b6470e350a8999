"""Seeded random plants with every key of the maintenance programme. Values are few and round, so that events tie."""

import random

from wide_plants import _structure, random_plant, random_state

from omicp.sim import Scenario, Snapshot
from omicp.sim.scenario.scenario import register_of
from omicp.sim.scenario.writing import written_data


def _widen_component(component, one_of, crews, can_wait):
    component |= one_of({}, {"pf_interval": one_of(60, 200, 2000)}, {"pf_interval": 200})
    component |= one_of({}, {}, {"hidden": True})
    component |= one_of({}, {}, {}, {"pm_interval": one_of(336, 500)})
    if component.get("pm_age") or component.get("pm_period") or component.get("pm_interval"):
        component |= one_of({}, {}, {"pm_required": True}, {"pm_shutdown": can_wait})
    if component.get("repair") == "minimal":
        component |= one_of({}, {"repair_restores": one_of(0.3, 1)})
    component |= one_of({}, {}, {"crew": one_of(*crews)})


def _widen_group(group, one_of):
    group |= one_of({}, {}, {"buffer": one_of(8, 48)})
    if group.get("standby_ageing", 1) < 1:
        group |= one_of({}, {}, {"rotation": True})


def _consequences(one_of):
    demands = {"demand_interval": one_of(100, 600), "demand_cost": one_of(5000, 0)}
    own_cost = {"downtime_cost": one_of(5, 40)}
    return one_of({}, own_cost, own_cost | {"affects_output": False}, demands, demands | {"affects_output": True})


def _votes(group):
    return group.get("affects_output", "demand_interval" not in group)


def _task(one_of, machines, groups, crews, can_wait):
    kind = one_of("inspect", "inspect", "test", "service")
    task = {"kind": kind, "machines": list({one_of(*machines, *groups): None for _ in range(3)})}
    task |= {"period": one_of(24, 100, 168, 400), "cost": one_of(0, 15), "duration": one_of(0, 2, 12)}
    task |= one_of({}, {"first": one_of(0, 32)}, {"last_done": one_of(10, 900)})
    task |= one_of({}, {}, {"crew": one_of(*crews)})
    task |= {"restores": one_of(0, 0.3, 1)} if kind == "service" else {"detection": one_of(1, 0.6)}
    return task | one_of({}, {}, {"stops": True, "shutdown": can_wait and one_of(False, False, True)})


def random_programme(seed):
    """One of `wide_plants`, with a programme."""
    generator = random.Random(f"programme {seed}")

    def one_of(*values):
        return generator.choice(values)

    plant = written_data(random_plant(seed))
    system, machines, groups = plant["system"], plant["machines"], list(plant.get("groups", ()))
    crews, group_names = [crew["name"] for crew in plant["crews"]], [group["name"] for group in groups]
    home = one_of(None, None, *group_names[:2])
    shutdown = {"name": "Stop", "group": home, "first": one_of(0, 200, 640), "period": one_of(None, 336, 600)}
    plant["shutdowns"] = one_of([], *[[shutdown | {"duration": one_of(12, 72), "cost": 300}]] * 2)
    can_wait = bool(plant["shutdowns"]) and home is None

    for machine in machines:
        for component in machine.get("components") or [machine]:
            _widen_component(component, one_of, crews, can_wait)
    for crew in plant["crews"]:
        crew |= one_of({}, {"overtime": True}) if crew.get("hours") else {}
    for group in groups:
        group |= _consequences(one_of)
    for name, group in [(None, system), *zip(group_names, groups, strict=True)]:
        members = [each for each in machines + list(filter(_votes, groups)) if each.get("group") == name]
        for key in ("required", "partial", "standby_ageing", "ageing_while_down"):
            group.pop(key, None)
        group |= _structure(one_of, [each.get("capacity", 1) for each in members for _ in range(each.get("count", 1))])
        _widen_group(group, one_of)

    # A group comes after its parent, so needs that point down the list make no cycle.
    machine_names = [machine.name for machine in register_of(random_plant(seed)).machines]
    for place, group in enumerate(groups):
        group |= one_of({}, {}, {"needs": [one_of(*machine_names, *group_names[place + 1 :] * 3)]})
    supply = {"name": "Supply", "needs": [one_of(*machine_names), one_of(*machine_names, *group_names)]}
    plant["groups"] = groups + one_of([], [supply | {"affects_output": False, "downtime_cost": 10}])

    entries = [machine["name"] for machine in machines]
    tasks = [_task(one_of, entries, group_names, crews, can_wait) for _ in range(one_of(2, 4, 6))]
    plant["tasks"] = [task | {"name": f"T{number}"} for number, task in enumerate(tasks)]
    system |= {"order_ahead": one_of(False, True), "stock_owned": one_of(False, True)}
    return Scenario.model_validate(plant)


def random_programme_state(scenario, seed):
    """With open findings, and tasks that are overdue."""
    generator, register = random.Random(seed), register_of(scenario)
    state = random_state(scenario, seed).model_dump(exclude_none=True)
    places = [crew.size for crew in register.crews]
    for machine, data in zip(state["machines"], register.machines, strict=True):
        listed = list(zip(machine.get("components", [machine]), data.components, strict=True))
        if machine["status"] in ("repair", "pm"):
            crew = next(register.components[index].crew for own, index in listed if own["status"] != "ok")
            places[crew] -= 1
            if places[crew] < 0:
                del machine["remaining"]
                for own, _ in listed:
                    own["status"] = "ok"
                machine["status"] = "running"
        for own, index in listed:
            if (
                register.components[index].pf_interval
                and own["status"] in ("ok", "running")
                and generator.random() < 0.3
            ):
                own["found"] = generator.choice([0, 50])
    state["tasks"] = [{"name": task.name, "last_done": generator.choice([5, 600])} for task in register.tasks[:2]]
    return Snapshot.model_validate(state)
