"""Seeded random plants: one group of like machines (narrow) or a whole plant (wide), each with one trait."""

import math

import numpy as np

from omicp.sim import Scenario

TRAITS = ("plain", "aged", "outages", "costly visits", "one crew", "costly stock")
_WORKING_HOURS = ("Mon-Fri 08:00-16:00", "Mon-Sat 06:00-22:00", "Mon-Fri 07:00-17:00")
_YEAR = 8760

Section = dict[str, object]


class _Draws:
    """The figures that one plant's sections have in common, and the draws that vary them."""

    def __init__(self, seed: int, trait: str) -> None:
        self.rng, self.trait = np.random.default_rng(seed), trait
        self.life, self.pm_cost = self.between(3_000, 15_000), self.between(1_000, 10_000)

    def between(self, low: float, high: float) -> float:
        """Even on a logarithmic scale."""
        return float(f"{math.exp(self.rng.uniform(math.log(low), math.log(high))):.3g}")

    def near(self, value: float, spread: float) -> float:
        return self.between(value * math.exp(-spread), value * math.exp(spread))

    def whole(self, low: int, high: int) -> int:
        return int(self.rng.integers(low, high + 1))

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def system(self) -> Section:
        hourly = {"outages": (3, 30), "costly stock": (0.1, 2)}.get(self.trait, (0.02, 1))
        return {
            "horizon": round(self.life * self.between(2, 6), -2),
            "downtime_cost": round(self.pm_cost * self.between(*hourly)),
            "repair": "minimal" if self.chance(0.5) else "replace",
        }

    def dispatch_cost(self) -> float:
        return self.pm_cost * (self.between(2, 6) if self.trait == "costly visits" else self.between(0.1, 1.5))

    def part(self, users: int) -> Section:
        costly = self.trait == "costly stock"
        price = self.pm_cost * self.between(0.2, 3)
        order_cost = price * self.between(0.1, 1.5)
        prices_a_year = self.between(2, 25) if costly else self.between(0.1, 4)
        lead_time = self.life * (self.between(0.003, 0.05) if costly else self.between(0.005, 0.25))
        return {
            "unit_cost": round(price),
            "order_cost": round(order_cost),
            "emergency_cost": round(order_cost * self.between(1, 4)),
            "holding_cost": round(price * prices_a_year / _YEAR, 4),
            "lead_time": round(lead_time),
            "emergency_lead_time": round(lead_time * self.rng.choice([1, 0.5, 0.15])),
            "initial_stock": self.whole(0, users // 2 + 1),
        }

    def failure_mode(self, life: float, pm_cost: float, shape: float) -> dict[str, float]:
        hours = self.between(4, 48)
        return {
            "shape": round(shape, 2),
            "scale": round(life),
            "wear_factor": float(self.rng.choice([1, 1.02, 1.06])),
            "pm_duration": hours,
            "repair_duration": round(hours * self.between(1.5, 4), 1),
            "pm_cost": round(pm_cost),
            "repair_cost": round(pm_cost * self.between(2, 10)),
        }

    def age(self, life: float) -> dict[str, float]:
        return {"age": round(life * self.rng.uniform(0.1, 1.5))} if self.trait == "aged" else {}


def narrow_plant(seed: int, trait: str = "plain") -> Scenario:
    """2 to 12 machines in one group, with one spare and one crew."""
    draw = _Draws(seed, trait)
    size = int(draw.rng.choice([2, 2, 3, 4] if trait == "outages" else [2, 3, 4, 5, 6, 8, 10, 12]))
    if trait == "outages":
        required, crew = size - 1, draw.whole(1, 2)
    else:
        required = size if draw.chance(0.25) else draw.whole(max(1, size // 2 - 1), size - 1)
        crew = 1 if trait == "one crew" else draw.whole(2 if trait == "costly visits" else 1, min(size, 5))
    typical = draw.failure_mode(draw.life, draw.pm_cost, draw.rng.uniform(1.6, 4.0))
    typical["dispatch_cost"], variety = draw.dispatch_cost(), float(draw.rng.choice([0.05, 0.2, 0.5]))
    spreads = {"shape": variety / 3, "wear_factor": 0.0}
    machines = [
        {key: draw.near(value, spreads.get(key, variety)) for key, value in typical.items()} | draw.age(draw.life)
        for _ in range(size)
    ]
    system = draw.system() | {"required": required, "crew": crew}
    plant = {"name": f"narrow plant {seed}", "system": system, "spares": draw.part(size), "machines": machines}
    return Scenario.model_validate(plant)


def _group(draw: _Draws, name: str, size: int) -> Section:
    if size == 1 or (draw.trait != "outages" and draw.chance(0.2)):
        return {"name": name, "partial": draw.chance(0.5)}
    standby_ageing = float(draw.rng.choice([1, 1, 0.3, 0]))
    return {"name": name, "required": size - 1, "partial": draw.chance(0.4), "standby_ageing": standby_ageing}


def _crew(draw: _Draws, name: str) -> Section:
    crew: Section = {"name": name, "size": 1 if draw.trait == "one crew" else draw.whole(1, 3)}
    if draw.chance(0.5):
        crew |= {"hours": _WORKING_HOURS[draw.whole(0, 2)], "callout": draw.chance(0.6)}
    return crew


def _component(draw: _Draws, name: str, users: int, parts: list[Section]) -> Section:
    """It uses no part, one that another component uses, or a new one, which is added to `parts`."""
    life, pm_cost = draw.life * draw.between(0.7, 4), draw.pm_cost * draw.between(0.3, 2)
    shape = draw.rng.uniform(0.9, 1.4) if draw.chance(0.15) else draw.rng.uniform(1.6, 4.0)
    component: Section = {"name": name, **draw.failure_mode(life, pm_cost, shape), **draw.age(life)}
    component["pm_duration"] = draw.between(2, 16)
    component["repair"] = "minimal" if draw.chance(0.3) else "replace"
    if draw.chance(0.2):
        return component | {"part": "none"}
    if not (parts and draw.chance(0.15)):
        part = draw.part(users) | {"name": f"Part {len(parts) + 1}"}
        if draw.chance(0.15):
            part |= {"turnaround": draw.between(200, 2_000), "refurbish_cost": round(pm_cost * draw.between(0.1, 0.6))}
        parts.append(part)
    return component | {"part": parts[-1]["name"]}


def wide_plant(seed: int, trait: str = "plain") -> Scenario:
    """Two or three groups in series, whose machines have one to three components, with their parts and crews."""
    draw = _Draws(seed, trait)
    crews = [_crew(draw, f"Crew {number + 1}") for number in range(1 if trait == "one crew" else draw.whole(1, 2))]
    groups: list[Section] = []
    machines: list[Section] = []
    parts: list[Section] = []
    for number in range(draw.whole(2, 3)):
        size = draw.whole(2 if trait == "outages" else 1, 3)
        groups.append(_group(draw, f"Group {number + 1}", size))
        machines.append(
            {
                "name": f"Machine {'ABC'[number]}",
                "count": size,
                "group": groups[-1]["name"],
                "crew": crews[number % len(crews)]["name"],
                "dispatch_cost": round(draw.dispatch_cost()),
                "components": [_component(draw, f"Mode {mode + 1}", size, parts) for mode in range(draw.whole(1, 3))],
            }
        )
    plant = {"name": f"wide plant {seed}", "system": draw.system(), "groups": groups, "crews": crews}
    plant |= {"machines": machines, **({"parts": parts} if parts else {})}
    if draw.chance(0.4):
        availability = float(draw.rng.choice([0.98, 0.99, 0.995]))
        plant["contract"] = {"availability": availability, "penalty": round(draw.pm_cost * draw.between(2, 20))}
    return Scenario.model_validate(plant)


def random_plant(seed: int) -> Scenario:
    """Twelve seeds in a row give a narrow and a wide plant with each trait."""
    return (wide_plant if seed % 2 else narrow_plant)(seed, trait_of(seed))


def trait_of(seed: int) -> str:
    return TRAITS[seed // 2 % len(TRAITS)]
