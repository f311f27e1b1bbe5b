"""`simcore floor search`: small trapping sets."""

from typing import TYPE_CHECKING, Annotated

import typer

from simcore.cli import floor_output as floor
from simcore.cli import run_options as options
from simcore.cli.code_options import CodeArgument, Json, Lift, Punctured, Transpose, open_code
from simcore.cli.output import print_json, print_table

if TYPE_CHECKING:
    from simcore.floor.search import SetSearch


def search(
    code: CodeArgument,
    max_size: Annotated[int, typer.Option(metavar="A", help="The most bits in a set.")] = 6,
    max_odd: Annotated[int | None, typer.Option(metavar="B", help="The most odd checks. Speeds the search.")] = None,
    effort: floor.Effort = 1.0,
    channel: options.ChannelName = "hard",
    ebn0: Annotated[str | None, typer.Option("--ebn0", metavar="DB", help="Try the sets at this Eb/N0.")] = None,
    p: Annotated[str | None, typer.Option("--p", metavar="P", help="Try the sets at this p; 0.01 by default.")] = None,
    zeta: options.Zeta = None,
    decoder: options.DecoderName = "adaptive",
    iterations: options.Iterations = 50,
    votes: options.Votes = None,
    schedule: options.Schedule = None,
    rate: options.Rate = None,
    lift: Lift = None,
    transpose: Transpose = None,
    punctured: Punctured = None,
    draw: floor.Draw = None,
    force: options.ReplacePlot = False,
    as_json: Json = False,
) -> None:
    """Count small trapping sets, and try each on the decoder."""
    from simcore.floor.search import search_sets
    from simcore.plots.subgraphs import Subgraph

    floor.check_drawing(draw, force)
    result = search_sets(
        open_code(code, lift, transpose, punctured),
        max_size=max_size,
        max_odd=max_odd,
        effort=effort,
        channel=channel,
        ebn0=ebn0,
        p=p,
        zeta=zeta,
        decoder=decoder,
        iterations=iterations,
        votes=votes,
        schedule=schedule,
        rate=rate,
    )
    if as_json:
        print_json(result.rows())
    else:
        _print(result, max_odd)
    subgraphs = [
        Subgraph(
            result.setting.code,
            found.bits,
            found.core,
            f"({found.a},{found.b}): {'' if found.exhaustive else 'at least '}{found.count} sets",
        )
        for found in sorted(result.classes, key=lambda found: len(found.core) or result.max_size + 1)
    ]
    floor.draw_subgraphs(subgraphs, draw, force)


def _print(result: "SetSearch", max_odd: int | None) -> None:
    headings = ("class", "sets", "count is", "failing", "fewest errors seen", "degree-2/3 cycle", "example")
    rows = [
        (
            *(f"({found.a},{found.b})", found.count, "exhaustive" if found.exhaustive else "a lower bound"),
            *(found.failing, len(found.core) or "-", floor.yes_no(found.weak_cycle), floor.bit_list(found.bits)),
        )
        for found in result.classes
    ]
    print_table(headings, rows, title=f"{result.setting.title}, {result.setting.noise_text}")
    if not rows:
        print("No set was found.")
    odd = "" if max_odd is None else f" and {max_odd} odd checks"
    print(f"The search is exhaustive for elementary sets of up to {result.exhaustive_to} bits{odd}.")
    if result.exhaustive_to < result.max_size:
        print("Larger sets, and whole classes of them, may be missing: raise --effort or lower --max-odd.")
