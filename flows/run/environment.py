"""The environment variables that a run's own processes get, and those that the user's command gets."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

PRIVATE = "FLEETLIFE_PRIVATE_SERVER"  # set for the processes that use a private Prefect server
_FIRST = "FLEETLIFE_FIRST_ENVIRONMENT"  # each name that fleetlife started with, and its value if changed


@contextmanager
def environment(variables: Mapping[str, str]) -> Iterator[None]:
    before = dict(os.environ)
    first = {name: None if variables.get(name) == was else was for name, was in first_environment().items()}
    _replace_environment({**variables, _FIRST: json.dumps(first)})
    try:
        yield
    finally:
        _replace_environment(before)


def first_environment() -> dict[str, str]:
    """As it was before fleetlife or Prefect changed it, also in a process that `schedule` has started."""
    if _FIRST not in os.environ:
        return dict(os.environ)
    noted = json.loads(os.environ[_FIRST])
    return {name: os.environ.get(name, "") if was is None else was for name, was in noted.items()}


def _replace_environment(variables: Mapping[str, str]) -> None:
    for name in os.environ.keys() - variables.keys():
        del os.environ[name]
    os.environ.update({name: value for name, value in variables.items() if os.environ.get(name) != value})
