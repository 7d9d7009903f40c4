"""Layouts and formats that people really have come out right with no edit."""

import pytest

from tests.cases import assert_right, names_in

# These real files can be read in two ways, and the words that say so. No other deserves a warning.
DOUBTS = {
    "faa-reports": "swapped day and month",
    "seattle-roster": "no order or reading",
    "formula-nocache": "formula",
    "wide-meters": "No work order",
}


@pytest.mark.parametrize("name", names_in("exports"))
@pytest.mark.long
def test_an_export_is_right_with_no_edit(name, tmp_path):
    warnings = assert_right("exports", name, tmp_path)
    if name in DOUBTS:
        assert DOUBTS[name] in " ".join(warnings)
    else:
        assert warnings == []


@pytest.mark.parametrize("name", names_in("systems"))
def test_a_systems_export_is_right_with_no_edit(name, tmp_path):
    assert_right("systems", name, tmp_path, may_warn=False)
