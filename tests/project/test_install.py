"""The installed package works away from the checkout, and writes nothing into itself."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def as_wheel(source):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", source.parent, source)
    return next(source.parent.glob("*.whl"))


def as_git_url(source):
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Add the sources"]):
        run(*git, *arguments)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [as_wheel, as_git_url])
def test_a_read_only_install_runs_a_curve(package, tmp_path):
    source, site, work = tmp_path / "source", tmp_path / "site", tmp_path / "work"
    for folder in ("simcore", "kernels", "codes"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    run(*PIP, "install", *OFFLINE, "--target", site, package(source))
    shutil.rmtree(source)
    work.mkdir()
    assert {path.name for path in site.iterdir() if "dist-info" not in path.name} == {"bin", "simcore", "simkernels"}

    installed = sorted(site.rglob("*"))  # with the bytecode, which pip has compiled
    run("chmod", "-R", "a-w", site)
    try:
        away = {"cwd": work, "env": {**os.environ, "PYTHONPATH": str(site)}}
        origins = run(sys.executable, "-c", "import simcore, simkernels; print(simcore, simkernels)", **away)
        options = ["--p", "0.03", "--max-frames", 100, "--workers", 1, "--out", "a.h5", "--plot", "a.png", "--json"]
        (point,) = json.loads(run(site / "bin/simcore", "ber", "opt-hard", *options, **away))
    finally:
        run("chmod", "-R", "u+w", site)
    assert origins.count(str(site)) == 2
    assert point["frames"] == 100
    assert (work / "a.png").read_bytes().startswith(b"\x89PNG")
    assert sorted(site.rglob("*")) == installed
