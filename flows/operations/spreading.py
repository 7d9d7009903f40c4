"""What a Dask worker preloads, so that slow imports do not make it miss its heartbeats."""

import flows.run.dask_batches  # noqa: F401
