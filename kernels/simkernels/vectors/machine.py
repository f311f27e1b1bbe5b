"""The CPU that routines are built for: the one that Numba builds for, so NUMBA_CPU_FEATURES applies to both."""

import functools
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.core.codegen import get_host_cpu_features

config: Any = numba.config  # its settings are made at run time


def cpu_name() -> str:
    return binding.get_host_cpu_name() if config.CPU_NAME is None else config.CPU_NAME


def cpu_features() -> str:
    return get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES


def target_machine() -> binding.TargetMachine:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    return target.create_target_machine(cpu=cpu_name(), features=cpu_features(), opt=2, jit=True)


@functools.cache
def register_bits() -> int:
    """The width of the vector registers. SSE2 and NEON both have 128 bits."""
    features = cpu_features().split(",")
    return 512 if "+avx512f" in features and "-avx512f" not in features else 256 if "+avx2" in features else 128


@functools.cache
def cache_bytes(level: int) -> int:
    """The size of one core's level 2 or level 3 cache, or a typical size where the system does not say."""
    for folder in Path("/sys/devices/system/cpu/cpu0/cache").glob("index*"):
        try:
            if int((folder / "level").read_text()) == level:
                return int((folder / "size").read_text().strip().removesuffix("K")) * 1024
        except (OSError, ValueError):
            continue
    return {2: 1 << 20, 3: 16 << 20}[level]
