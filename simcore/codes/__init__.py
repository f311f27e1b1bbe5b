"""Parity-check matrices: reading, writing, building and inspecting them."""

from simcore.codes.code import Code
from simcore.codes.loading import load_code

__all__ = ["Code", "load_code"]
