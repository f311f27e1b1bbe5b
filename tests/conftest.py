import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from simcore.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")


@dataclass
class CommandResult:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return CommandResult(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def corpus():
    """A folder of third-party matrix files with a manifest.json, which are not ours to ship."""
    folder = os.environ.get("SIMCORE_CORPUS")
    if not folder:
        pytest.skip("SIMCORE_CORPUS is not set")
    return Path(folder)
