"""Progress of a growing code: one line that is rewritten on a terminal, and a line now and then in a log."""

import sys
import time


class GrowthProgress:
    """Call with (edges placed, edges). Shows nothing during the first `delay` seconds."""

    def __init__(self, delay: float = 0.0) -> None:
        self._due = time.monotonic() + delay
        self._shown = False

    def __call__(self, done: int, total: int) -> None:
        now, finished = time.monotonic(), done == total
        if now < self._due and not (finished and self._shown):
            return
        live = sys.stderr.isatty()
        self._due, self._shown = now + (0.1 if live else 5), True
        line = f"growing the code: {done} of {total} edges ({100 * done // total}%)"
        print(f"\r{line}" if live else line, end="" if live and not finished else "\n", file=sys.stderr, flush=True)
