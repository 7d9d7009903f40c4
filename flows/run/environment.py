"""The environment variables that a run's own processes get."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

PRIVATE = "FLEETLIFE_PRIVATE_SERVER"  # set for the processes that use a private Prefect server


@contextmanager
def environment(variables: Mapping[str, str]) -> Iterator[None]:
    before = dict(os.environ)
    _replace_environment(variables)
    try:
        yield
    finally:
        _replace_environment(before)


def _replace_environment(variables: Mapping[str, str]) -> None:
    for name in os.environ.keys() - variables.keys():
        del os.environ[name]
    os.environ.update(variables)
