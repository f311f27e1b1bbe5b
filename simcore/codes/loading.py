"""`load_code`: from whatever names a code to a Code."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from simcore.codes import algebraic
from simcore.codes.code import Code
from simcore.codes.matrix import from_edges


def load_code(source: Any, *, lift: int | None = None, transpose: bool | None = None, punctured: Any = None) -> Code:
    if isinstance(source, Code):
        return source
    builtins: dict[str, Any] = {"tanner155": algebraic.tanner155, "g975-i6": algebraic.g975, "rs2048": algebraic.rs2048}
    name = ""
    if isinstance(source, str) and source in builtins:
        code = builtins[source]()
        return code if punctured is None else Code(code.H, name=code.name, punctured=punctured)
    if isinstance(source, str | os.PathLike):
        name = Path(source).name
        lines = [line.split() for line in Path(source).read_text().splitlines() if line.strip() and line[0] != "#"]
        n, m = map(int, lines[0])
        edges = np.array([(int(row) - 1, v) for v in range(n) for row in lines[4 + v] if int(row)])
        source = from_edges(edges[:, 0], edges[:, 1], (m, n))
    return Code(source.T if transpose else source, name=name, punctured=() if punctured is None else punctured)
