import math

from omicp.sim import CompiledPolicy


class AtAge(CompiledPolicy):  # as in docs/own-policy.md
    def __init__(self, limit: float = 4500.0) -> None:
        self.limit = limit

    def act(self, plant) -> None:
        for component in plant.components:
            if component.age >= self.limit and component.can_visit:
                component.visit()
            component.wake_at_age(self.limit)
            component.part.order(max(2 - component.part.position, 0))


class NegPow(CompiledPolicy):  # compiled, 2 ** -1 is 0
    def act(self, plant):
        for c in plant.components:
            if c.age >= 6000 * 2 ** (-c.cycle) + 2000 and c.can_visit:
                c.visit()


class Unbound(CompiledPolicy):
    def act(self, plant):
        for c in plant.components:
            if c.age > 3000:
                best = c.index
        if plant.components[best].age > 100 and plant.components[best].can_visit:
            plant.components[best].visit()


class SqrtNeg(CompiledPolicy):
    def act(self, plant):
        for c in plant.components:
            if not math.sqrt(3000 - c.age) > 5 and c.can_visit:
                c.visit()
