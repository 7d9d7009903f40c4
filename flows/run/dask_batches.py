"""Runs analyses on Dask, by batches of fleets. Workers get frames and return frames: they open no file."""

import time
from collections.abc import Sequence
from concurrent.futures import CancelledError
from typing import Any

import cloudpickle  # type: ignore[import-untyped]
import distributed

from flows.run.batches import batches_of
from flows.run.dask_client import is_reporting, worker_count
from flows.run.errors import TransientError
from flows.run.isolation import analyse, merged, of_fleets
from flows.run.signals import stop_if_asked
from flows.stage import Analysis, Context, Tables
from flows.version import program_digest
from warehouse.errors import FleetlifeError

_BATCHES_PER_WORKER = 2  # evens out the load; more would only add each stage's fixed cost
_SAME_VERSION = (
    "Install the same version of fleetlife, with its dask extra, on the scheduler and every worker."
)


def analyse_on_dask(
    client: Any, stage: Analysis, inputs: Tables, context: Context, fleets: Sequence[str]
) -> Tables:
    settings = context.settings.run
    batches = batches_of(inputs, fleets, _BATCHES_PER_WORKER * max(worker_count(client), 1))
    # A batch travels in its task, not scattered, so that the scheduler can give it to another worker.
    parcels = (cloudpickle.dumps((stage, of_fleets(inputs, batch), context, batch)) for batch in batches)
    work = _as_task(stage.name) if is_reporting(settings) else analyse_parcel
    try:
        futures = [client.submit(work, parcel, program_digest(), pure=False) for parcel in parcels]
        _await(client, futures, settings.dask_wait_seconds)
        return merged([cloudpickle.loads(future.result()) for future in futures])
    except (distributed.KilledWorker, CancelledError, distributed.client.ClosedClientError) as error:
        raise TransientError(f"Dask lost its workers or its scheduler in the {stage.name} stage.") from error
    except (ImportError, RuntimeError) as error:
        raise FleetlifeError(f"Dask could not run the {stage.name} stage: {error} {_SAME_VERSION}") from error


def analyse_parcel(parcel: bytes, program: str) -> bytes:
    """What a worker does."""
    if program != program_digest():
        raise FleetlifeError(f"A Dask worker has other code, which could give other figures. {_SAME_VERSION}")
    outputs: bytes = cloudpickle.dumps(analyse(*cloudpickle.loads(parcel)))
    return outputs


def _as_task(name: str) -> Any:
    from flows.run.tasks import task_named  # imports Prefect, which --direct does without

    return task_named(f"{name} batch", analyse_parcel)


def _await(client: Any, futures: list[Any], patience: float) -> None:
    """Dask itself would wait for ever on a cluster with no workers."""
    staffed_at = checked_at = time.monotonic()
    while not all(future.done() for future in futures):
        stop_if_asked()
        time.sleep(0.01)
        if time.monotonic() - checked_at > 0.5:
            checked_at = time.monotonic()
            if worker_count(client):
                staffed_at = checked_at
            elif checked_at - staffed_at > patience:
                raise TransientError(f"The Dask scheduler has had no worker for {patience:g} s. Start one.")
