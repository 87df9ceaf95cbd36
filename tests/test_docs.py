"""The README and the tutorials run as written, and print what they show."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from commands import SCRIPTS
from dgls_pydcop import __version__

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
INSTALL = "python3 -m venv .venv && . .venv/bin/activate && pip install . && "
TEST = 'pip install ".[dev]" && pytest -n auto\n'


def output_of(command, folder):
    environment = os.environ | {"PATH": f"{SCRIPTS}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, f"{command[-1]}\n{done.stderr}"
    return (done.stdout + done.stderr).splitlines()


@pytest.mark.parametrize(
    "page", ["README.md", "docs/getting-started.md", "docs/tutorial.md", "docs/own-algorithm.md", "docs/lamps.md"]
)
@pytest.mark.slow(beyond=1)
def test_a_page_runs_from_top_to_bottom(page, tmp_path):
    """A YAML block is saved under the name in its first line. A text block shows lines of the last output."""
    for folder in ("instances", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    printed, checked = [], 0
    for language, text in BLOCK.findall((ROOT / page).read_text()):
        if language == "sh" and text != TEST:
            printed = output_of(["sh", "-ec", text.removeprefix(INSTALL)], tmp_path)
        elif language == "python":
            printed = output_of([sys.executable, "-c", text], tmp_path)
        elif language == "yaml" and text.startswith("# "):
            (tmp_path / text.split()[1]).write_text(text)
        elif language == "text":
            assert [line for line in text.splitlines() if line not in printed] == [], "\n".join(printed)
            checked += 1
        elif language == "excerpt":
            assert any(text in path.read_text() for path in (ROOT / "examples").glob("*.*"))
        elif language != "console":  # which needs a broker
            assert text in (TEST, (ROOT / "examples" / "radios.yaml").read_text())
    assert checked


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == __version__
