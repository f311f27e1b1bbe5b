"""`simulate`: one curve."""

from collections.abc import Callable
from typing import Any

from simcore.run.driver import RunOptions, make_limits, run_points
from simcore.run.progress import Progress
from simcore.run.settings import make_settings
from simcore.run.stopping import Stop
from simcore.run.values import duration
from simcore.store.reading import PathLike
from simcore.store.results import Results


def simulate(
    code: Any,
    *,
    channel: str = "hard",
    ebn0: object = None,
    p: object = None,
    zeta: object = None,
    decoder: str = "adaptive",
    iterations: int = 50,
    votes: int | None = None,
    schedule: object = None,
    rate: float | None = None,
    label: str = "",
    frame_errors: float | str | None = 100,
    max_frames: float | str | None = None,
    max_time: float | str | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: object = None,
    lanes: int | None = None,
    out: PathLike | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Results:
    """Simulate a code at each noise level, and return one point per level. The options are those of `simcore ber`.

    `code` is anything that `load_code` takes. Give either `ebn0` in dB or crossover probabilities `p`: a number, a
    sequence, or text such as "3:0.25:4". A point ends at `frame_errors` or `max_frames`, and the whole call at
    `max_time` (seconds, or text such as "8h"). `scheduler` is a Dask scheduler's address or a `Client`.

    With `out`, counts are checkpointed to that HDF5 file and continue from what it holds. `progress` is called about
    twice a second. Ctrl-C saves, and then raises `Interrupted`, whose `results` has the counts so far.
    """
    stop = Stop(duration("max_time", max_time))
    limits = make_limits(frame_errors, max_frames)
    options = RunOptions(seed, workers, scheduler, lanes, out, progress)
    settings = make_settings(
        code,
        channel=channel,
        ebn0=ebn0,
        p=p,
        zeta=zeta,
        decoder=decoder,
        iterations=iterations,
        votes=votes,
        schedule=schedule,
        rate=rate,
        label=label,
        stop=stop,
    )
    return run_points([(setting, limits) for setting in settings], options, stop)
