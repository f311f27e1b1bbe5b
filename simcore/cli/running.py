"""What `ber` and `run` do around a simulation: show its progress, print its results, and draw them."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from simcore.cli.output import print_json, tell
from simcore.cli.tables import print_results

if TYPE_CHECKING:
    from simcore.run.progress import Progress
    from simcore.store.results import Results


def start_worker_early(context: typer.Context, scheduler: str | None) -> None:
    from simcore.run.local import early_worker

    if scheduler is None:
        context.with_resource(early_worker())


def run_and_report(
    simulate: Callable[[Callable[["Progress"], None]], "Results"],
    *,
    out: Path | None,
    plot: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    from simcore.cli.progress import ProgressDisplay
    from simcore.plots.figures import check_figure_path
    from simcore.run.stopping import Interrupted

    if plot is not None:
        check_figure_path(plot, force=force, apart_from=[out] if out else [])
    try:
        with ProgressDisplay() as display:
            results = simulate(display)
    except Interrupted as interruption:
        _print(interruption.results, as_json)
        tell(f"interrupted: saved in {out}; run the same command to resume" if out else "interrupted")
        raise typer.Exit(interruption.status) from None
    _print(results, as_json)
    if plot is not None:
        _draw(results, out, plot, force)


def _print(results: "Results", as_json: bool) -> None:
    if as_json:
        print_json(results.rows())
    else:
        print_results(results)


def _draw(results: "Results", out: Path | None, plot: Path, force: bool) -> None:
    """The curves are drawn with all that the result file holds of them: earlier points and floor estimates too."""
    from simcore.plots.curves import plot_results
    from simcore.store.reading import load_results

    wanted = {setting.curve for setting in results.settings()}
    curves = (load_results(out) if out else results).curves()
    if any(point.frames for point in results):
        plot_results([curve for curve in curves if curve.settings()[0].curve in wanted], plot, force=force)
    else:
        tell(f"warning: no frame was counted, so {plot} is not drawn")
