"""The examples, and the Python in the README and the manual, run as written."""

import json
import re
import runpy

import pytest
from helpers import ROOT

PAGES = [ROOT / "README.md", ROOT / "docs" / "scripting.md"]


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_an_example_script_runs(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    assert re.search(r"[1-9]", capsys.readouterr().out)


@pytest.mark.filterwarnings("ignore:.*was studied")
@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_the_python_on_a_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    (tmp_path / "page.py").write_text("\n".join(blocks), encoding="utf-8")
    runpy.run_path("page.py")


def test_an_aphid_and_a_wasp_run_on_plots_from_files_alone(command, tmp_path):
    command("run", ROOT / "examples" / "aphid-and-wasp" / "scenario.toml", "--out", "out")
    species = json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))["species"]
    stung = species["aphid"]["deaths_parasitism"]
    assert species["wasp"]["births"] == pytest.approx(0.65 * stung, rel=0.02)
    assert stung > 10_000
