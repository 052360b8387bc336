import re
import shlex
import shutil
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest

from bayes_inar._cli import main
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


GUIDES = ("epidemiology.md", "demand.md")  # Their commands are run too.


def code_of(path):
    if path.suffix == ".md":
        return re.findall(r"```python\n(.*?)```", path.read_text(), re.S)
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


@pytest.fixture
def _beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "path",
    [*filter(code_of, PAGES), *(pytest.param(path, marks=pytest.mark.long) for path in NOTEBOOKS)],
    ids=lambda path: path.name,
)
@pytest.mark.filterwarnings(
    "ignore::bayes_inar.SamplingWarning",
    "ignore:Of 6 series.*arborio",
    "ignore:The last row is out of line",
)
@pytest.mark.usefixtures("_beside_the_examples")
@pytest.mark.slow
def test_the_code_runs(path):
    namespace = {}
    for block in code_of(path):
        exec(compile(block, path.name, "exec"), namespace)
    assert "bi" in namespace


@pytest.mark.parametrize("guide", GUIDES)
@pytest.mark.usefixtures("_beside_the_examples")
@pytest.mark.slow
def test_a_guides_commands_run_and_say_little(guide, capsys):
    commands = re.findall(r"^bayes-inar (.*)", (ROOT / "docs" / guide).read_text(), re.M)
    assert commands
    for arguments in map(shlex.split, commands):
        assert main(arguments) == 0
        assert len("".join(capsys.readouterr()).splitlines()) <= 40
        outputs = [path for flag, path in pairwise(arguments) if flag in ("--out", "--report")]
        assert all(Path(path).stat().st_size for path in outputs)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_notebooks_are_stored_with_clean_outputs(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert not [
        out
        for cell in cells
        for out in cell.outputs
        if out.output_type == "error" or out.get("name") == "stderr"
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
