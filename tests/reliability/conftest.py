"""Projects run as far as the reliability stage, which is all that these tests read."""

import pytest

from tests import support


@pytest.fixture(scope="session")
def analysed(once):
    def ran(name):
        return once(
            f"reliability-{name}",
            lambda folder: support.run(support.copy_case(name, folder), through="reliability"),
        )

    return ran
