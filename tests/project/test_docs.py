"""The manual's examples run, in order, in one empty folder per page.

A comment before a block can change that: `<!-- file: NAME -->` saves the block, and `<!-- not run -->` skips it.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import simcore

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?:<!-- (not run|file: \S+) -->\s*)?^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def examples(page):
    blocks = BLOCK.findall(page.read_text())
    return [block for block in blocks if block[0].startswith("file") or (not block[0] and block[1] in ("sh", "python"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def as_python(note, language, text):
    if note:
        return f"__import__('pathlib').Path({note.removeprefix('file: ')!r}).write_text({text!r})"
    return text if language == "python" else f"__import__('subprocess').run(['bash', '-ec', {text!r}], check=True)"


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    """A page is one script, with no `__main__` guard, so a Python block may use the names of those before it."""
    (script := tmp_path / "page.py").write_text("\n".join(as_python(*block) for block in examples(page)))
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run([sys.executable, script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", [*PAGES, *ROOT.glob("results/**/*.md")], ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_the_api_page_has_every_public_name():
    page = (ROOT / "docs/api.md").read_text()
    assert [name for name in simcore.__all__ if f"`{name}" not in page] == []
