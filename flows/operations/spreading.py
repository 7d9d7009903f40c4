"""Runs analyses on Dask, by batches of fleets. Workers get frames and return frames: they open no file."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any

import cloudpickle  # type: ignore[import-untyped]
import distributed

from flows.analyses import analyse, merged, of_fleets
from flows.batches import batches_of
from flows.failures import TransientError
from flows.fingerprint import program_digest
from flows.operations.cluster import is_reporting, open_client, worker_count
from flows.settings.running import RunSettings
from flows.signals import stop_if_asked
from flows.stage import Analysis, Context, Tables
from warehouse.errors import FleetlifeError

_BATCHES_PER_WORKER = 2  # evens out the load; more would only add each stage's fixed cost
_SAME_VERSION = (
    "Install the same version of fleetlife, with its dask extra, on the scheduler and every worker."
)


@contextmanager
def spreading(
    settings: RunSettings,
) -> Iterator[Callable[[Analysis, Tables, Context, Sequence[str]], Tables]]:
    """A stand-in for `analyse`. The cluster starts with the first stage that can use it."""
    with ExitStack() as stack:
        clients: list[Any] = []

        def spread(stage: Analysis, inputs: Tables, context: Context, fleets: Sequence[str]) -> Tables:
            if stage.pooled or len(fleets) < 2:
                return analyse(stage, inputs, context, fleets)
            if not clients:
                clients.append(stack.enter_context(open_client(settings)))
            return _spread(clients[0], stage, inputs, context, fleets)

        yield spread


def _spread(client: Any, stage: Analysis, inputs: Tables, context: Context, fleets: Sequence[str]) -> Tables:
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
    from prefect import task
    from prefect.cache_policies import NO_CACHE

    label = f"{name} batch"
    return task(name=label, task_run_name=label, cache_policy=NO_CACHE, persist_result=False)(analyse_parcel)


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
