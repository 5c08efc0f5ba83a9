import doctest
import inspect
import pydoc
import re
import runpy
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from PIL import Image

import lendgym
from lendgym import kit
from lendgym.envs.registry import problem_class
from tests.contract.cases import every_env
from tests.outside.conftest import erlang  # noqa: F401  It forgets what an example registers.

PROJECT = Path(__file__).parents[1]
DOCS = PROJECT / "docs"
MANUAL = [*PROJECT.glob("docs/*.md"), *PROJECT.glob("docs/envs/*.md")]
MANUAL += [PROJECT / "README.md", PROJECT / "CONTRIBUTING.md"]
PAGES = sorted([*MANUAL, *PROJECT.glob("docs/results/*.md")])
REFERENCE = (DOCS / "reference.md").read_text(encoding="utf-8")
ENTRIES = re.findall(r"(?m)^::: (\S+)", REFERENCE)


def examples_of(entry):
    """Those in its docstring, and in its methods' if it is a class."""
    value = pydoc.locate(entry)
    finder = doctest.DocTestFinder(recurse=inspect.isclass(value))
    return [found for found in finder.find(value, entry) if found.examples]


@every_env
def test_an_env_page_starts_with_what_its_code_says(env_id):
    refresh = runpy.run_path(str(DOCS / "refresh.py"))
    path = refresh["page_path"](env_id)
    page = path.read_text(encoding="utf-8")
    assert page.startswith(refresh["generated"](env_id)), "run python docs/refresh.py"
    with Image.open(path.with_suffix(".gif")) as animation:
        assert animation.n_frames >= 10


@every_env
def test_an_env_shows_its_problems_docstring(env_id):
    env, question = gym.make(env_id).unwrapped, problem_class(env_id).__doc__.splitlines()[0]
    assert question in pydoc.render_doc(env)
    assert env._repr_markdown_().startswith(f"# {env_id}\n\n{question}\n\n")


def test_the_readme_has_the_figures_of_the_results():
    readme = (PROJECT / "README.md").read_text(encoding="utf-8")
    refreshed = runpy.run_path(str(DOCS / "headline.py"))["refreshed"]
    assert refreshed(readme) == readme, "run python docs/headline.py"


def test_the_manual_stays_short():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in MANUAL) <= 45_000


def test_the_version_is_the_changelogs_and_the_citations():
    changelog = (PROJECT / "CHANGELOG.md").read_text(encoding="utf-8")
    assert re.search(r"(?m)^## (\d.*)", changelog)[1] == lendgym.__version__
    assert f"\nversion: {lendgym.__version__}\n" in (PROJECT / "CITATION.cff").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.xdist_group("rental")
def test_a_results_page_is_written_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["measure.py", "reproductions", "--trial", str(tmp_path)])
    runpy.run_path(str(DOCS / "measure.py"), run_name="__main__")
    page = (tmp_path / "results" / "reproductions.md").read_text(encoding="utf-8")
    assert re.match(r"# The papers' figures\n.* numbers agree.*\n## rental-examples\n", page, re.S)


@pytest.mark.parametrize("module", [lendgym, kit], ids=["lendgym", "kit"])
def test_every_public_name_is_in_the_reference_with_an_example(module):
    for name in module.__all__:
        entry = f"{module.__name__}.{name}"
        if entry in ENTRIES:
            assert examples_of(entry), entry
        else:  # The draws share the example of `kit` itself.
            assert re.search(rf"members: \[.*\b{name}\b", REFERENCE), entry
            assert f"kit.{name}" in kit.__doc__


@pytest.mark.xdist_group("reservations")
@pytest.mark.usefixtures("erlang")
@pytest.mark.parametrize("entry", ENTRIES)
def test_the_references_examples_run(entry, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__", "gym": gym, "np": np, "lendgym": lendgym}
    page = (DOCS / "add-a-problem.md").read_text(encoding="utf-8")
    exec(page.split("```python")[1].split("```")[0], names)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    for found in examples_of(entry):
        found.globs = dict(names)
        assert not runner.run(found).failed
