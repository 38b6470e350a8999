"""Seeded random plants that use all of the wide model. Values are few and round, so that events tie."""

import random
from datetime import date

from omicp.sim import Scenario, Snapshot
from omicp.sim.scenario.scenario import register_of

HOURS = (None, "Mon-Fri 08:00-16:00", "Mon-Thu 07:20-12:00, 13:00-17:10; Sat 08:00-12:00", "Fri-Sun 22:00-06:00")


def _part(one_of):
    part = {
        "unit_cost": one_of(50, 300),
        "order_cost": one_of(40, 0),
        "emergency_cost": one_of(200, 0),
        "holding_cost": one_of(0.1, 0),
        "lead_time": one_of(0, 48, 250),
        "emergency_lead_time": one_of(None, 0, 48),
        "initial_stock": one_of(0, 1, 4),
        "lead_time_cv": one_of(0, 0, 1),
        "outage_start": one_of(0, 300),
        "outage_duration": one_of(0, 0, 300),
    }
    levels = one_of({}, {"reorder_below": 1, "order_up_to": 1}, {"reorder_below": 2, "order_up_to": 4})
    return part | levels | one_of({}, {}, {"turnaround": one_of(0, 100, 400), "refurbish_cost": 20})


def _component(one_of, parts, spread):
    calendar = {"pm_period": one_of(168, 400), "pm_first": one_of(None, 0, 100)}
    return {
        "shape": one_of(2.5, 2.5, 0.8, 4),
        "scale": one_of(500, 900, 1500),
        "wear_factor": one_of(1, 1.05),
        "pm_duration": one_of(0, 8, 30),
        "repair_duration": one_of(0, 8, 60),
        "pm_cost": one_of(100, 400),
        "repair_cost": one_of(1500, 300),
        "repair_duration_cv": spread,
        "pm_duration_cv": spread,
        "part": one_of("none", *parts, *parts),
        "repair": one_of(None, "minimal", "replace"),
        "age": one_of(None, 0, 300),
        "pm_age": one_of(None, 300, 450),
    } | one_of({}, {}, calendar)


def _structure(one_of, capacities):
    """The keys of a group whose members have these capacities."""
    keys = {"ageing_while_down": one_of(True, True, False)}
    if len(set(capacities)) == 1:
        keys["standby_ageing"] = one_of(1, 0, 0.5)
    if len(set(capacities)) > 1 or one_of(True, False, False):
        return keys | {"partial": True, "required": one_of(None, min(capacities), 0.7 * sum(capacities))}
    return keys | {"required": one_of(None, 1, (len(capacities) + 1) // 2)}


def random_plant(seed):
    generator = random.Random(seed)

    def one_of(*values):
        return generator.choice(values)

    parts = [_part(one_of) | {"name": f"P{number}"} for number in range(one_of(1, 2, 3))]
    crews = [
        {"name": f"C{number}", "size": one_of(1, 2, 4), "hours": one_of(*HOURS), "callout": one_of(False, True)}
        for number in range(one_of(1, 2))
    ]
    groups = []
    for number in range(one_of(0, 2, 4)):
        parent = one_of(None, None, *(group["name"] for group in groups))
        groups.append({"name": f"G{number}", "group": parent, "capacity": one_of(1, 1, 1, 2.5)})
    spread, part_names, machines = one_of(0, 0, 0.5), [part["name"] for part in parts], []
    for number, home in enumerate([*(group["name"] for group in groups), *[None] * one_of(1, 2)]):
        own = [_component(one_of, part_names, spread) | {"name": name} for name in "abc"[: one_of(1, 2, 3)]]
        machines.append(
            one_of({"components": own}, {"components": own}, own[0])
            | {"name": f"M{number}", "count": one_of(1, 2, 3), "group": home, "capacity": one_of(1, 1, 1, 0.3)}
            | {"crew": one_of(*crews)["name"], "dispatch_cost": one_of(0, 70, 900)}
        )

    def structure_of(name):
        members = [each for each in machines + groups if each["group"] == name for _ in range(each.get("count", 1))]
        return _structure(one_of, [member["capacity"] for member in members])

    system = {"horizon": 1500, "downtime_cost": one_of(20, 1), "repair": one_of("minimal", "replace")}
    system |= {"travel_time": one_of(0, 4), "discount_rate": one_of(0, 0.3), "start": one_of(None, date(2027, 1, 1))}
    return Scenario.model_validate(
        {
            "system": system | structure_of(None),
            "groups": [group | structure_of(group["name"]) for group in groups],
            "machines": machines,
            "parts": parts,
            "crews": crews,
            "contract": one_of(None, {"period": one_of(500, 400), "availability": one_of(0.9, 0.6), "penalty": 999}),
            "shocks": one_of(None, None, {"mean_interval": 400, "probability": 0.4}),
        }
    )


def random_state(scenario, seed):
    generator, register = random.Random(seed), register_of(scenario)
    places, machines = [crew.size for crew in register.crews], []
    for machine in register.machines:
        status = generator.choice(["running", "running", "standby", "waiting", "repair", "pm"])
        state = {"name": machine.name, "status": status}
        if status in ("repair", "pm"):
            places[machine.crew] -= 1
            state |= {"remaining": generator.choice([0, 20])} if places[machine.crew] >= 0 else {"status": "running"}
        own = [
            {"name": register.components[i].name, "age": generator.choice([0, 250, 600])} for i in machine.components
        ]
        if machine.written.components:
            stop = {"waiting": "failed", "repair": "failed", "pm": "pm"}.get(state["status"], "ok")
            generator.choice(own)["status"] = stop
        machines.append(state | ({"components": own} if machine.written.components else {"age": own[0]["age"]}))
    parts = [{"name": part.name, "stock": generator.choice([0, 2])} for part in register.parts]
    orders = [{"part": part.name, "quantity": 1, "due_in": generator.choice([0, 90])} for part in register.parts[:2]]
    return Snapshot.model_validate(
        {"time": 650, "machines": machines, "parts": parts, "orders": orders, "down_hours": 40}
    )
