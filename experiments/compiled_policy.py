"""A policy of your own that is compiled. Tune it with:

omicp tune --policy "experiments/compiled_policy.py:AgeAndStock(limit=3000..7000)"
"""

from omicp.sim import CompiledPolicy, LivePlant


class AgeAndStock(CompiledPolicy):
    """PM at a fixed age, with a reorder point for each part: much like the built-in `age+ss`."""

    def __init__(self, limit: float = 4500, reorder_below: int = 1, order_up_to: int = 2) -> None:
        self.limit = float(limit)
        self.reorder_below = reorder_below
        self.order_up_to = order_up_to

    def act(self, plant: LivePlant) -> None:
        for component in plant.components:
            if component.age < self.limit:
                component.wake_at_age(self.limit)
            elif component.can_visit:
                component.visit()

        for part in plant.parts:
            if part.position < self.reorder_below:
                part.order(self.order_up_to - part.position)
