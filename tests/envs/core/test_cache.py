import os
import subprocess
import sys
import time

import pytest

from lendgym.envs.core import cache
from lendgym.envs.core.jit import kernel

KERNELS = """
from collections import namedtuple
from lendgym.envs.core.jit import kernel
from rules import rule

Box = namedtuple("Box", "value")

@kernel
def opened(box):
    return rule(box.value)

@kernel
def apply(value):
    return opened(Box(value))

print(apply(10))
"""
RULES = """
from lendgym.envs.core.jit import inline

@inline
def rule(value):
    return value + {}
"""


def start_kernels(folder):
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-B", "kernels.py"]
    return subprocess.Popen(command, cwd=folder, env=env, text=True, **pipes)


def outcome(process):
    printed, said = process.communicate()
    assert process.returncode == 0, said
    return int(printed), "compiling with Numba" in said


def run_kernels(folder):
    return outcome(start_kernels(folder))


def test_a_kernel_is_compiled_once_and_again_when_what_it_calls_changes(tmp_path):
    def run(addend):
        (tmp_path / "rules.py").write_text(RULES.format(addend))
        return run_kernels(tmp_path)

    (tmp_path / "kernels.py").write_text(KERNELS)
    (tmp_path / "rules.py").write_text(RULES.format(1))
    together = [start_kernels(tmp_path) for _ in range(2)]
    assert sorted(map(outcome, together)) == [(11, False), (11, True)]
    assert run(2) == (12, True)
    for callee in (tmp_path / "cache").rglob("opened*"):
        callee.unlink()
    assert run(2) == (12, True)
    for cached in (tmp_path / "cache").rglob("*.nbc"):
        cached.write_bytes(b"damaged")
    assert run(2) == (12, True)


@pytest.mark.parametrize(
    "name",
    [
        "",
        "caching.IndexDataCacheFile",
        "caching.IndexDataCacheFile.__init__",
        "compiler.CompileResult._reduce",
    ],
)
def test_a_change_in_numbas_private_cache_means_compiling_afresh(tmp_path, monkeypatch, name):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    if name:
        monkeypatch.setattr(f"numba.core.{name}", None)
    assert kernel(lambda value: value + 1)(10) == 11
    assert any(tmp_path.glob("*.nbc")) == (not name)


def test_a_file_that_changes_after_its_import_leaves_no_old_code_for_the_next_process(tmp_path):
    (tmp_path / "rules.py").write_text(RULES.format(1))
    pull = f"open('rules.py', 'w').write({RULES.format(20)!r})\nprint("
    (tmp_path / "kernels.py").write_text(KERNELS.replace("print(", pull))
    assert [run_kernels(tmp_path), run_kernels(tmp_path)] == [(11, True), (30, True)]


HOLDING = """
import fcntl, sys
fcntl.lockf(file := open(sys.argv[1], "a"), fcntl.LOCK_EX)
print(flush=True)
input()
"""


def test_nobody_waits_long_for_a_paused_process_or_at_all_for_a_killed_one(tmp_path, monkeypatch):
    pytest.importorskip("fcntl")

    def naps_before_a_turn():
        naps = []
        monkeypatch.setattr(time, "sleep", naps.append)
        monkeypatch.setattr(time, "monotonic", lambda: len(naps))
        with cache.turn_at(tmp_path / "lock"):
            monkeypatch.undo()
        return len(naps)

    command = [sys.executable, "-S", "-c", HOLDING, tmp_path / "lock"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        assert naps_before_a_turn() == cache.PATIENCE_SECONDS
        holder.kill()
    assert naps_before_a_turn() == 0
