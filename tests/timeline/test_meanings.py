"""Records that are read rightly are also understood, with no edit."""

import pytest

from tests.cases import assert_right, names_in


@pytest.mark.parametrize("name", names_in("meanings"))
@pytest.mark.long
def test_a_meaning_is_right_with_no_edit_and_no_warning(name, tmp_path):
    assert assert_right("meanings", name, tmp_path) == []
