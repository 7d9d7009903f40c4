"""Prefect tasks that behave alike whatever the user's Prefect settings."""

from collections.abc import Callable
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE


def task_named(name: str, work: Callable[..., Any]) -> Any:
    """Prefect must not retry: a stage would add its rows twice. The runner retries, from a new build."""
    return task(name=name, task_run_name=name, retries=0, cache_policy=NO_CACHE, persist_result=False)(work)
