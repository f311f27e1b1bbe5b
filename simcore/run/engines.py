"""Choosing between local processes and a cluster."""

from simcore.errors import InputError, whole_number
from simcore.run.cluster import DaskEngine
from simcore.run.engine import Engine
from simcore.run.local import LocalEngine, available_cores


def check_engine_options(workers: int | None, scheduler: object) -> None:
    if workers is None:
        return
    if scheduler is not None:
        raise InputError("workers sets the number of local processes; with a scheduler, the cluster decides it")
    # Far more workers than cores is a slip, and their memory could bring the machine down.
    whole_number("workers", workers, minimum=1, maximum=max(64, 4 * available_cores()))


def open_engine(workers: int | None = None, scheduler: object = None) -> Engine:
    """Start local processes, by default one per core, or join a Dask scheduler given by its address or a Client."""
    check_engine_options(workers, scheduler)
    if scheduler is not None:
        return DaskEngine(scheduler)
    return LocalEngine(available_cores() if workers is None else int(workers))
