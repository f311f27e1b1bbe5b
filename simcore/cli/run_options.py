"""The options of the commands that simulate."""

from pathlib import Path
from typing import Annotated

import typer


def _option(flag: str, metavar: str, text: str) -> typer.models.OptionInfo:
    return typer.Option(flag, metavar=metavar, help=text)


ChannelName = Annotated[str, _option("--channel", "KIND", "hard, bsqc, quantized or soft.")]
Ebn0 = Annotated[str | None, _option("--ebn0", "DB,...", "Eb/N0 values and START:STEP:STOP ranges: 3:0.25:4,4.5.")]
Crossover = Annotated[
    str | None, _option("--p", "P,...", "Crossover probabilities of the hard channel, in place of --ebn0.")
]
Zeta = Annotated[str | None, _option("--zeta", "Z,...", "Quantizer boundaries on |L|. bsqc takes the best by default.")]
DecoderName = Annotated[str, _option("--decoder", "RULE", "adaptive, guarded, scheduled, gallager-a or gallager-b.")]
Iterations = Annotated[int, _option("--iterations", "N", "The iteration limit.")]
Votes = Annotated[int | None, _option("--votes", "B", "gallager-b's votes; a strict majority by default.")]
Schedule = Annotated[
    str | None,
    _option("--schedule", "D,...", "scheduled's reliability by iteration, or exit (the default) or calibrate."),
]
Rate = Annotated[float | None, _option("--rate", "R", "The rate in Eb/N0, in place of k / transmitted bits.")]
Seed = Annotated[int, _option("--seed", "N", "Chooses the noise. Runs with different seeds add up.")]
Workers = Annotated[int | None, _option("--workers", "N", "Local worker processes; one per core by default.")]
Scheduler = Annotated[str | None, _option("--scheduler", "ADDRESS", "Run on this Dask scheduler's workers.")]
Lanes = Annotated[int | None, _option("--lanes", "N", "Frames per vector: 64, 128, 256 or 512. Changes speed only.")]
MaxTime = Annotated[str | None, _option("--max-time", "TIME", "Bounds the whole command: 90s, 20m, 8h, 1h30m.")]
Out = Annotated[Path | None, _option("--out", "FILE.h5", "The result file. If it exists, the run continues from it.")]
Plot = Annotated[Path | None, _option("--plot", "FILE", "Draw the curves to a .png, .pdf or .svg file.")]
ReplacePlot = Annotated[bool, typer.Option("--force", help="Let the figure replace a file that simcore did not draw.")]
