import multiprocessing
import re
import runpy
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("stock_ppo.py", r"PPO: -?[\d,]+\navail: 4,\d{3}\n"),
        ("maskable_ppo.py", r"MaskablePPO: -?[\d,]+\nmasked actions taken: 0\n"),
        ("cleanrl_ppo.py", r"mine +0\.\d+"),
        ("custom_policy.py", r"fullest_shelf .* better"),
    ],
)
def test_an_example_runs(script, expected, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [script, "512"])
    # Forked, the subprocesses need not import torch again.
    fork = multiprocessing.get_context("fork")
    monkeypatch.setattr(multiprocessing, "get_context", lambda method=None: fork)
    runpy.run_path(str(EXAMPLES / script), run_name="__main__")
    assert re.search(expected, capsys.readouterr().out)


@pytest.mark.xdist_group("library")
def test_the_notebook_runs():
    notebook = nbformat.read(EXAMPLES.with_name("docs") / "quickstart.ipynb", as_version=4)
    settings, *_, ranking = (cell for cell in notebook.cells if cell.cell_type == "code")
    # Two titles are enough, and `index-tuned` is not to search for their weights.
    settings.source += "\nSTEPS = 1\nSCORING |= {'titles': 2, 'seeds': 2}"
    settings.source += "\nfrom lendgym.agents import index\nindex.MOST_WEIGHTS = 0"
    nbclient.NotebookClient(notebook, timeout=300).execute()
    table = ranking.outputs[-1].data["text/html"]
    for policy in ("my agent", "my rule", "gamma", "ppo"):
        assert re.search(rf">{policy}</t[dh]>\s*<td[^>]*>\d+\.\d+", table), policy
