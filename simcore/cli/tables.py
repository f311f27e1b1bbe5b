"""Points and floor estimates as tables for people."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from simcore.cli.output import print_table, printable

if TYPE_CHECKING:
    from simcore.store.estimates import FloorEstimate
    from simcore.store.points import Point
    from simcore.store.results import Results

_RATE_HEADINGS = ("FER", "95% interval", "BER", "95% interval")
_POINT_HEADINGS = ("Eb/N0", "p", "frames", "errors", "undetected", *_RATE_HEADINGS, "iterations", "stopped by")


def number(value: float, form: str = ".2e") -> str:
    return format(value, form) if math.isfinite(value) else "-"


def rate_text(point: "Point", name: str) -> str:
    """The point's "fer" or "ber". With no errors there is only an upper bound."""
    if point.frames and not point.frame_errors:
        return f"<{getattr(point, f'{name}_high'):.2e}"
    return number(getattr(point, name))


def print_results(results: "Results") -> None:
    for index, curve in enumerate(results.curves()):
        if index:
            print()
        print_points(curve)
        if curve and curve.estimates:
            print()
        print_estimates(curve.estimates)


def print_points(points: Iterable["Point"]) -> None:
    """Print the points of one curve."""
    from simcore.store.results import Results, curve_setting

    if curve := Results(points):
        seeds = sorted({seed for point in curve for seed in point.seeds})
        named = (
            f"{len(seeds)} seeds" if len(seeds) > 8 else f"seed{'s' * (len(seeds) > 1)} {', '.join(map(str, seeds))}"
        )
        print_table(_POINT_HEADINGS, map(_point_cells, curve), title=f"{curve_setting(curve).title}, {named}")


def print_estimates(estimates: Iterable["FloorEstimate"]) -> None:
    """Print the estimates of one curve, and their notes."""
    if found := list(estimates):
        headings = ("Eb/N0", "p", *_RATE_HEADINGS, "method", "seed", "status")
        print_table(headings, map(_estimate_cells, found), title=f"Rare-event estimates: {found[0].setting.title}")
    for estimate in found:
        if estimate.note:
            print(printable(f"{estimate.setting.noise_text}: {estimate.note}"))


def _point_cells(point: "Point") -> list[object]:
    cells = [number(point.ebn0_db, ".3f"), f"{point.p:.3e}", point.frames, point.frame_errors, point.undetected_errors]
    for name in ("fer", "ber"):
        cells += [rate_text(point, name), _interval(point, name) if point.frame_errors else "-"]
    return [*cells, number(point.mean_iterations, ".2f"), point.stopped_by]


def _estimate_cells(estimate: "FloorEstimate") -> list[object]:
    cells: list[object] = [number(estimate.setting.ebn0_db, ".3f"), f"{estimate.setting.channel.p:.3e}"]
    for name in ("fer", "ber"):
        cells += [number(getattr(estimate, name)), _interval(estimate, name)]
    return [*cells, estimate.method, estimate.seed, estimate.status]


def _interval(item: "Point | FloorEstimate", name: str) -> str:
    low, high = number(getattr(item, f"{name}_low")), number(getattr(item, f"{name}_high"))
    return "-" if low == high == "-" else f"{low}..{'?' if high == '-' else high}"
