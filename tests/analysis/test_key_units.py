"""A key that is shown in a table or on an axis carries its unit."""

import pytest

from omicp.presentation.wording.figures import Units
from omicp.presentation.wording.keys import with_unit
from omicp.sim.scenario import glossary, measures

TERMS = glossary.COMPONENT | glossary.PART
TIMES = [key for key, term in TERMS.items() if term.measure in measures.TIMES]


@pytest.mark.parametrize("key", TIMES)
def test_every_time_of_a_component_or_part_is_shown_in_hours(key):
    assert with_unit(key, Units()) == f"{key} (h)"
