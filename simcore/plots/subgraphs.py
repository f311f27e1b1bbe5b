"""Drawings of small sets of bits with their checks."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from simcore.codes import Code
from simcore.errors import InputError, whole_number
from simcore.plots.figures import COLORS, PathLike, check_figure_path, new_figure, plain_text, save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_PANELS = 12
MAX_BITS = 64
_ERROR, _ODD = COLORS[1], "black"
_STUB = 0.6  # the length of an edge to a check that meets the set once


class Subgraph(NamedTuple):
    """`errors` are those of the bits that the channel got wrong."""

    code: Code
    bits: Sequence[int]
    errors: Sequence[int] = ()
    title: str = ""


def plot_subgraphs(subgraphs: Sequence[Subgraph], out: PathLike | None = None, *, force: bool = False) -> "Figure":
    """Draw one panel per subgraph, and save the figure if `out` is given."""
    from matplotlib.lines import Line2D

    if not 0 < len(subgraphs) <= MAX_PANELS:
        raise InputError(f"a figure takes 1 to {MAX_PANELS} subgraphs, not {len(subgraphs)}")
    for subgraph in subgraphs:
        if not 0 < len(subgraph.bits) <= MAX_BITS:
            raise InputError(f"a subgraph has 1 to {MAX_BITS} bits, not {len(subgraph.bits)}")
        for bit in subgraph.bits:
            whole_number("a subgraph's bit", bit, maximum=subgraph.code.n - 1)
    if out is not None:
        check_figure_path(out, force=force)
    columns = 2 if len(subgraphs) == 4 else min(len(subgraphs), 3)
    rows = math.ceil(len(subgraphs) / columns)
    figure = new_figure(max(3.8 * columns, 5.6), 3.9 * rows + 0.4)
    for place, subgraph in enumerate(subgraphs, 1):
        _draw(figure.add_subplot(rows, columns, place), subgraph)
    keys = {"channel error": ("o", _ERROR), "other bit": ("o", "white"), "odd check": ("s", _ODD)}
    keys["even check"] = "s", "white"
    handles = [Line2D([], [], ls="", marker=marker, mfc=fill, mec="black", ms=8) for marker, fill in keys.values()]
    figure.legend(handles, list(keys), loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    if out is not None:
        save_figure(figure, out)
    return figure


def _draw(axes: "Axes", subgraph: Subgraph) -> None:
    from matplotlib.collections import LineCollection

    bits = np.unique(np.asarray(subgraph.bits, np.intp))
    columns = subgraph.code.H[:, bits]
    incidence = columns[np.diff(columns.indptr) > 0].toarray().astype(bool)  # [check, bit]
    at_bits, at_checks = _layout(incidence)
    checks, members = np.nonzero(incidence)
    edges = np.stack([at_checks[checks], at_bits[members]], axis=1)
    axes.add_collection(LineCollection(list(edges), colors="0.45", linewidths=0.9, zorder=1))
    scale = min(1.0, 8 / len(bits))
    fills = np.where(incidence.sum(axis=1) % 2, _ODD, "white").tolist()
    axes.scatter(
        at_checks[:, 0],
        at_checks[:, 1],
        s=36 * scale,
        marker="s",
        c=fills,
        edgecolors="black",
        linewidths=0.8,
        zorder=2,
    )
    fills = np.where(np.isin(bits, subgraph.errors), _ERROR, "white").tolist()
    axes.scatter(at_bits[:, 0], at_bits[:, 1], s=470 * scale, c=fills, edgecolors="black", zorder=3)
    size = min(8, 29 / len(str(bits.max()))) * math.sqrt(scale)
    for bit, (x, y) in zip(bits, at_bits, strict=True):
        axes.text(x, y, str(bit), ha="center", va="center_baseline", fontsize=size, zorder=4)
    axes.set_title("\n".join(map(plain_text, subgraph.title.splitlines())), fontsize=10)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.1)
    axes.set_axis_off()


def _layout(incidence: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Places for the bits and the checks. A check that meets the set once hangs outwards from its bit."""
    inner = incidence.sum(axis=1) > 1
    count = incidence.shape[1]
    joined = incidence[inner]
    places = _spread(np.block([[np.zeros((count, count)), joined.T], [joined, np.zeros((len(joined),) * 2)]]))
    at_bits, at_checks = places[:count], np.zeros((len(incidence), 2))
    at_checks[inner] = places[count:]
    for member, place in enumerate(at_bits):
        stubs = np.flatnonzero(incidence[:, member] & ~inner)
        taken = np.sort(np.arctan2(*(at_checks[incidence[:, member] & inner] - place).T[::-1]))
        taken = taken if len(taken) else np.zeros(1)
        gaps = np.diff(taken, append=taken[0] + 2 * np.pi)
        angles = taken[gaps.argmax()] + gaps.max() * np.arange(1, len(stubs) + 1) / (len(stubs) + 1)
        at_checks[stubs] = place + _STUB * np.column_stack([np.cos(angles), np.sin(angles)])
    return at_bits, at_checks


def _spread(adjacency: np.ndarray) -> np.ndarray:
    """Points whose distances best match those in the graph (stress majorization), the best of a few starts."""
    from scipy.sparse.csgraph import shortest_path

    wanted = shortest_path(adjacency, unweighted=True)
    wanted[np.isinf(wanted)] = wanted[np.isfinite(wanted)].max() + 2
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    rng, layouts = np.random.default_rng(0), []
    for _ in range(8):
        places = rng.normal(size=(len(wanted), 2))
        for _ in range(200):
            distances = np.linalg.norm(places[:, None] - places, axis=2)
            pulls = weights * wanted / np.maximum(distances, 1e-9)
            places = inverse @ (np.diag(pulls.sum(axis=1)) - pulls) @ places
        layouts.append((float((weights * (distances - wanted) ** 2).sum()), places))
    return min(layouts, key=lambda layout: layout[0])[1]
