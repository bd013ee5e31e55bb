"""Run the shards of one fuzzing run on a Dask cluster. `engine/shards.py` makes and merges them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from artfuzz.engine.campaign import open_host
from artfuzz.engine.settings.given import Given
from artfuzz.engine.settings.settings import Settings
from artfuzz.engine.shards import Cluster, Connect, Shard, ShardResult, run_shard

if TYPE_CHECKING:
    from artfuzz.jobs.cluster.context import Context
    from artfuzz.jobs.cluster.pool import Pool


def cluster_for(settings: Settings) -> Connect | None:
    """What `Run.execute` needs in order to use the cluster that the settings name, if they name one."""
    return _connect if settings.cluster else None


@contextmanager
def _connect(settings: Settings, given: Given) -> Iterator[Cluster]:
    from artfuzz.jobs.cluster.pool import Pool  # Every run imports this module, and few need a pool.

    with Pool(settings, given) as pool:
        yield _ShardPool(pool)


class _ShardPool:
    def __init__(self, pool: "Pool[Given]") -> None:
        self._pool = pool
        self.size = pool.size

    def results(self, shards: Iterator[Shard]) -> Iterator[ShardResult]:
        return self._pool.run(_run_task, shards)


def _run_task(context: "Context[Given]", shard: Shard) -> ShardResult:
    host = context.keep("host", lambda: open_host(context.settings))
    return run_shard(shard, context.settings, host, context.shared)
