"""Time the theory commands as a user runs them, start-up included. Usage: python -m benchmarks.theory"""

import resource
import subprocess
import sys
import time

COMMANDS = (
    "threshold --regular 7,112 --channel soft",
    "threshold g975-i6 --channel bsqc",
    "threshold opt-bsqc --channel bsqc",
    "threshold opt-soft --channel quantized --bits 4",
    "design --rate 0.5 --channel hard",
    "design --rate 0.5 --channel bsqc",
    "design --rate 0.95 --channel bsqc --max-degree 200",
)


def seconds(command: str) -> tuple[float, float]:
    """Wall and CPU time."""
    wall, cpu = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([sys.executable, "-m", "simcore", *command.split()], check=True, capture_output=True)
    return time.perf_counter() - wall, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu


def main() -> None:
    print(" wall s   CPU s  command (best of 3)")
    for command in COMMANDS:
        wall, cpu = min(seconds(command) for _ in range(3))
        print(f"{wall:7.2f} {cpu:7.2f}  simcore {command}", flush=True)


if __name__ == "__main__":
    main()
