import gc
import os
import subprocess
import sys
from pathlib import Path

# Before Numba and torch load: every kernel in the suite checks its indices.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
# The tests are shared among the cores already. Those of threads and workers ask for their own.
os.environ.setdefault("NUMBA_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import hypothesis
import pytest

# torch and Numba keep millions of objects, which the collector would search again and again.
gc.set_threshold(50_000, 20, 100)
hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def no_index_search():
    """Where no weights ship, `index-tuned` is skipped and `headcount`'s search is brief."""
    from lendgym.agents import index
    from lendgym.baselines.reservations import headcount

    index.MOST_WEIGHTS = 0
    headcount.WORK //= 100


@pytest.fixture
def brief_index_search(monkeypatch):
    for name, value in {"MOST_WEIGHTS": 100, "WORK": 20_000_000, "GENERATIONS": 8}.items():
        monkeypatch.setattr(f"lendgym.agents.index.{name}", value)


@pytest.fixture(scope="session")
def shared_data():
    """A folder of public data files that the project does not ship."""
    beside = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("LENDGYM_TEST_DATA", beside))
    if not folder.is_dir():
        pytest.skip("the public data files are not here")
    return folder


@pytest.fixture
def cli(capsys):
    """Runs `lendgym ARGS` in this process, and gives (exit status, stdout, stderr)."""
    from lendgym.cli.main import run

    def call(*args):
        capsys.readouterr()
        status = run([str(arg) for arg in args])
        return status, *capsys.readouterr()

    return call


@pytest.fixture(scope="session")
def start_cluster(tmp_path_factory):
    """Starts a real Dask scheduler and two worker processes; gives (address, workers)."""
    started = []

    def launch(module, *args):
        command = [sys.executable, "-m", f"distributed.cli.{module}", "--host", "127.0.0.1", *args]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        started.append(subprocess.Popen(command, cwd=Path(__file__).parents[1], **quiet))
        return started[-1]

    def start():
        from distributed import Client

        card = str(tmp_path_factory.mktemp("dask") / "scheduler.json")
        local = ("--scheduler-file", card, "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        launch("dask_scheduler", "--port", "0", *local)
        workers = [launch("dask_worker", "--no-nanny", "--nthreads", "1", *local) for _ in range(2)]
        with Client(scheduler_file=card, set_as_default=False, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            return client.scheduler.address, workers

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def dask_cluster(start_cluster):
    return start_cluster()[0]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep each problem's tests in one process, so that its kernels compile once."""
    from lendgym.envs.registry import PROBLEMS

    sharing = {"library_queue_v1": "library_queue"}
    # Groups are started in order of size, and these few slow tests should not be left to the end.
    starting_processes = {"test_cache", "test_examples", "test_install", "test_processes"}
    for item in items:
        if item.get_closest_marker("xdist_group"):
            continue
        own = (
            sharing.get(name, name)
            for env_id, name in PROBLEMS.items()
            if env_id in item.nodeid or name in item.path.parts
        )
        is_slow = "start_cluster" in item.fixturenames or item.path.stem in starting_processes
        shared = "processes" if is_slow else item.path.stem
        item.add_marker(pytest.mark.xdist_group(next(own, shared)))
