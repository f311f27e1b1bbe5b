import subprocess
import sys
import time

import pytest


@pytest.fixture
def wait_until():
    """Poll until the condition gives something true. The patience is only there to end a test that has hung."""

    def wait(condition, patience=120):
        deadline = time.monotonic() + patience
        while not (value := condition()):
            assert time.monotonic() < deadline, "the condition never came true"
            time.sleep(0.02)
        return value

    return wait


@pytest.fixture
def start_python():
    """Start Python with these arguments. Whatever still runs at the test's end is killed."""
    started = []

    def start(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        started.append(subprocess.Popen([sys.executable, *map(str, arguments)], **options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()
