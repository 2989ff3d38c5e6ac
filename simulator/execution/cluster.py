"""The Dask side of the executor. Dask is imported only when a cluster is asked for."""

import logging
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from typing import Any

from simulator.execution.digests import code_version
from simulator.system import ReservesimError

CONNECT_SECONDS = 10
FIRST_WORKER_SECONDS = 60

# Pyomo keeps global state, so a worker with several threads must still run one job at a time.
_ONE_AT_A_TIME = threading.Lock()


class Cluster:
    """A connection to a Dask scheduler that has at least one worker."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise ReservesimError(
                'Running on a cluster needs Dask. In the reservesim folder, run: pip install ".[cluster]"'
            ) from None
        self.address = address
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError):
            raise ReservesimError(
                f"No Dask scheduler answered at {address}. Start one with `dask scheduler`, "
                "and pass the address that it prints, such as tcp://HOST:8786."
            ) from None
        try:
            self._client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
        except TimeoutError:
            self.close()
            raise ReservesimError(
                f"The cluster has no workers. Start some with `dask worker {address} --nthreads 1`."
            ) from None

    def close(self) -> None:
        # Dask logs a long traceback if it is closed while trying to reach a lost scheduler.
        before = logging.root.manager.disable
        logging.disable(logging.ERROR)
        try:
            self._client.close()
        finally:
            logging.disable(before)

    def finished(self, function: Callable[[Any], Any], jobs: list[Any]) -> Iterator[tuple[int, Any]]:
        """Each job's position and result, as it ends. Dask runs a lost worker's jobs again elsewhere."""
        import distributed

        batch = uuid.uuid4().hex
        with warnings.catch_warnings():
            # A job carries its inputs on purpose: the scheduler can then give it to another worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            positions = {
                self._client.submit(_Job(function, job), key=f"reservesim-{batch}-{position}"): position
                for position, job in enumerate(jobs)
            }
        try:
            for future in distributed.as_completed(positions, loop=self._client.loop):
                yield positions[future], future.result()
        except distributed.KilledWorker:
            raise ReservesimError(
                "One job stopped several workers in turn. Check their logs and their --memory-limit."
            ) from None
        except (CancelledError, distributed.comm.CommClosedError):
            raise ReservesimError(
                f"The Dask scheduler at {self.address} went away. Start it and run again."
            ) from None


class _Job:
    """Wrapping the item keeps Dask from searching it for tasks and rebuilding its dataclasses."""

    def __init__(self, function: Callable[[Any], Any], item: Any) -> None:
        self.function, self.item, self.version = function, item, code_version()

    def __call__(self) -> Any:
        if code_version() != self.version:
            raise ReservesimError(
                f"A worker has reservesim {code_version()} but this machine has {self.version}. "
                "Install the same version everywhere and restart the workers."
            )
        with _ONE_AT_A_TIME:
            return self.function(self.item)
