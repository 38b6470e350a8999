"""The workbook that a new user fills in."""

from .examples import PUMPING_STATION
from .loading import load_scenario
from .template import scenario_workbook

# Most plants work like this. A scenario that does not say so keeps the simpler rules of the paper.
_USUAL_PRACTICE = {
    "system.horizon": "5 years",
    "contract.period": "1 year",
    "system.order_ahead": True,
    "system.stock_owned": True,
    "crews.overtime": True,
    "groups.Pumping.rotation": True,
    "components.Bearing.pm_period": None,
    "components.Bearing.pm_interval": "2 years",
    "machines.Generator.pm_period": "6 months",
}


def starter_workbook() -> bytes:
    return scenario_workbook(load_scenario(PUMPING_STATION).with_values(_USUAL_PRACTICE))
