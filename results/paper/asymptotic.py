"""The part of the paper that needs no simulation: Table I, the EXIT chart, and thresholds against rate."""

import csv
from pathlib import Path

import numpy as np

from simcore.channels import Channel
from simcore.files import atomic_write
from simcore.plots.figures import COLORS, MARKERS, new_figure, save_figure
from simcore.plots.theory import plot_exit_chart
from simcore.theory import Design, Ensemble, capacity_limit, design, threshold

KINDS = ("hard", "bsqc", "soft")
RATES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
PAPER_DC = {"hard": 15, "bsqc": 14, "soft": 12}


def write_csv(path: Path, rows: list[dict[str, object]]) -> None:
    with atomic_write(path) as temporary, temporary.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def limit_db(rate: float, kind: str) -> float:
    return capacity_limit(rate, kind).ebn0_db(rate)


def _columns(kind: str, result: Design) -> dict[str, object]:
    return {
        "channel": kind,
        "ebn0_db": f"{result.threshold.ebn0_db:.3f}",
        "dc": result.as_dict()["dc"],
        "zeta": result.threshold.zeta,
    }


def make_table(folder: Path) -> None:
    regular = Ensemble.regular(7, 112)
    solvers = {
        "rate 1/2 at the paper's dc": lambda kind: design(0.5, kind, dc=PAPER_DC[kind]),
        "rate 1/2 at the best dc": lambda kind: design(0.5, kind),
        "regular 7/112": lambda kind: Design(regular, threshold(regular, kind)),
    }
    rows = [{"ensemble": name, **_columns(kind, solve(kind))} for name, solve in solvers.items() for kind in KINDS]
    write_csv(folder / "table1.csv", rows)


def make_exit_chart(folder: Path) -> None:
    channels = [Channel.at_sigma(kind, 0.67, 1.9 if kind == "bsqc" else None) for kind in KINDS]
    plot_exit_chart(Ensemble.regular(4, 6), channels, folder / "exit-4-6.png", title="(4,6)-regular, sigma 0.67")


def make_thresholds(folder: Path, rates: tuple[float, ...] = RATES) -> None:
    designs = {(rate, kind): design(rate, kind) for rate in rates for kind in KINDS}
    rows = [
        {
            "rate": rate,
            **_columns(kind, result),
            "bsc_limit_db": f"{limit_db(rate, 'hard'):.3f}",
            "biawgn_limit_db": f"{limit_db(rate, 'soft'):.3f}",
        }
        for (rate, kind), result in designs.items()
    ]
    write_csv(folder / "thresholds.csv", rows)

    figure = new_figure()
    axes = figure.subplots()
    fine = np.linspace(0.02, 0.98, 97)
    for kind, name, style in (("soft", "BIAWGN", "-"), ("hard", "BSC", "--")):
        axes.plot([limit_db(rate, kind) for rate in fine], fine, style, color="black", label=f"{name} capacity")
    for kind, color, marker in zip(KINDS, COLORS, MARKERS, strict=False):
        levels = [designs[rate, kind].threshold.ebn0_db for rate in rates]
        axes.plot(levels, rates, color=color, marker=marker, markersize=4.5, label=f"optimized, {kind}")
    axes.set(xlabel="$E_b/N_0$ (dB)", ylabel="Rate", ylim=(0, 1), title="Thresholds, with variable degrees up to 100")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    save_figure(figure, folder / "thresholds.png")
