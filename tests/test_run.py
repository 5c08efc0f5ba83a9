"""`./run`, with a stand-in for Python that notes what it is asked and installs nothing."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not shutil.which("bash"), reason="./run needs bash")

STAND_IN = """#!/usr/bin/env bash
asked="$(basename "$0") $*${PYTHONDONTWRITEBYTECODE:+ without bytecode}"
if [ "${1:-}" = -c ]; then # The release is kept beside the program, as a venv's is.
  exec "$REAL" -S -c "import sys; sys.version_info = $(cat "$(dirname "$0")/release"); $2"
fi
[ "${1:-}" = --version ] && echo "Python $(cat "$(dirname "$0")/release")"
[ "${2:-}" = uv ] && asked="$asked from $UV_INDEX_URL|$UV_FIND_LINKS"
[ "${3:-}" = config ] && echo "$PIP_SETTINGS"
echo "$asked" >> "$LOG"
if [ "${2:-}" = venv ]; then
  rm -rf "$4" && mkdir -p "$4/$PROGRAMS" && touch "$4/pyvenv.cfg"
  cp "$(dirname "$0")/release" "$4/$PROGRAMS"
  for name in python pip lendgym ruff mypy lint-imports zensical; do
    ln -s "$0" "$4/$PROGRAMS/$name"
  done
fi
! [[ $asked =~ $FAILS ]]
"""


@pytest.fixture
def run(tmp_path):
    python, log = tmp_path / "python", tmp_path / "log"
    python.write_text(STAND_IN)
    python.chmod(0o755)
    for name in ("run", "pyproject.toml"):
        shutil.copy(Path(__file__).parents[1] / name, tmp_path)
    (tmp_path / "release").write_text("(3, 11)")

    def call(*args, **settings):
        log.write_text("")
        usual = {"PYTHON": str(python), "LOG": str(log), "LENDGYM_VENV": "my venv"}
        usual |= {"PROGRAMS": "bin", "FAILS": "pip show", "LENDGYM_TORCH_INDEX": ""}
        usual |= {"REAL": sys.executable}
        command = ["bash", tmp_path / "run", *args]
        env = os.environ | usual | settings
        done = subprocess.run(command, env=env, cwd=tmp_path, capture_output=True, text=True)
        return done.returncode, log.read_text().splitlines(), done.stderr

    return call


def installed(asked):
    return [line.split()[-1] for line in asked if "-m pip install" in line]


@pytest.mark.parametrize("programs", ["bin", "Scripts"])
def test_it_installs_once_and_runs_the_command(run, programs):
    status, asked, _ = run("leaderboard", "--full", PROGRAMS=programs)
    assert (status, installed(asked), asked[-1]) == (0, ["uv"], "lendgym leaderboard --full")
    assert run("list", PYTHONDONTWRITEBYTECODE="1")[:2] == (0, ["lendgym list"])


@pytest.mark.parametrize("release", ["(3, 9)", "(3, 10)"])
def test_too_old_a_python_is_named_before_anything_is_made(run, tmp_path, release):
    (tmp_path / "release").write_text(release)
    status, _, said = run("list")
    assert (status, (tmp_path / "my venv").exists()) == (1, False)
    assert "needs Python 3.11 or later" in said and f"is Python {release}" in said
    assert "is not found" in run("list", PYTHON="no-such-python")[2]


@pytest.mark.parametrize("harm", ["too old", "no python"])
@pytest.mark.parametrize("named", ["", "my venv"])
def test_a_broken_venv_is_made_again_unless_the_user_named_it(run, tmp_path, harm, named):
    programs = tmp_path / (named or ".venv") / "bin"
    run("list", LENDGYM_VENV=named)
    if harm == "too old":
        (programs / "release").write_text("(3, 9)")
    else:
        (programs / "python").unlink()
    status, asked, said = run("list", LENDGYM_VENV=named)
    if named:
        assert (status, asked, "remove it" in said) == (1, [], True)
    else:
        assert (status, installed(asked), asked[-1]) == (0, ["uv"], "lendgym list")
        assert "making it again" in said


def test_a_venv_that_lacks_pip_and_lendgym_is_given_them(run, tmp_path):
    run("list")
    for name in ("pip", "lendgym"):
        (tmp_path / "my venv" / "bin" / name).unlink()
    asked = run("list")[1]
    assert ("ensurepip" in asked[0], installed(asked)) == (True, ["uv"])


def test_a_folder_that_is_no_venv_is_not_emptied(run, tmp_path):
    (tmp_path / ".venv").mkdir()
    (tmp_path / ".venv" / "thesis.txt").touch()
    assert run("list", LENDGYM_VENV="")[:2] == (1, [])


def test_uv_is_handed_pips_settings(run):
    settings = [":env:.index-url='file:///mine'", "global.index-url='file:///theirs'"]
    settings += [r"install.find-links='\n/a\n/b'", "freeze.timeout='3'"]
    *_, install, _ = run("list", PIP_SETTINGS="\n".join(settings))[1]
    assert install.endswith("--editable . from file:///mine|/a,/b")
    assert "--prerelease disallow" in install  # Or an Intel Mac would get a beta of Numba.


@pytest.mark.parametrize("obstacle", [{"PIP_SETTINGS": "global.no-index='1'"}, {"FAILS": "-m uv"}])
def test_pip_installs_where_uv_cannot(run, obstacle):
    status, asked, _ = run("list", **obstacle)
    assert (status, installed(asked)[-1]) == (0, ".")


def test_torch_falls_back_to_the_allowed_range(run):
    status, asked, _ = run("train", FAILS="pip show|torch==", LENDGYM_TORCH_INDEX="file:///cpu")
    assert (status, installed(asked)) == (0, ["torch==2.13.0", "torch>=2.4,<3", ".[train]"])
    assert ["--index-url=file:///cpu" in line for line in asked[2:5]] == [True, True, False]


def test_without_any_torch_it_stops_and_with_ones_own_it_installs_none(run):
    status, asked, said = run("train", FAILS="pip .*torch")
    assert (status, ".[train]" in installed(asked)) == (1, False)
    assert "No such torch" in said
    assert installed(run("train", FAILS="nothing")[1]) == [".[train]"]


def test_check_runs_every_linter_and_fails_with_any(run):
    linters = ["ruff check .", "ruff format --check .", "mypy ", "lint-imports "]
    status, asked, _ = run("check")
    assert (status, asked[-5:-1]) == (0, linters)
    assert asked[-1].startswith("zensical build --strict")
    assert run("check", FAILS="mypy")[0] == 1
