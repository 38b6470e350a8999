"""How long the default comparison takes, as a whole process, on the power plant and on 500 machines."""

import tempfile
from functools import partial
from pathlib import Path

from scaling import fleet_of
from timing import command, heading, race, report, seconds

from omicp.sim.scenario.writing import scenario_toml

if __name__ == "__main__":
    heading("The default comparison, with all its tuning")
    (small,) = race(partial(command, "compare"), rounds=3)
    report("on the power plant", small, " s", most=10)
    with tempfile.TemporaryDirectory() as folder:
        fleet = Path(folder) / "fleet.toml"
        fleet.write_text(scenario_toml(fleet_of(500)[0]), "utf-8")
        large = seconds(partial(command, "compare", str(fleet)))
    report("on 500 machines, as a multiple of that", large / small, "×", most=15, detail=f"{large:.0f} s")
