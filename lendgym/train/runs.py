"""Training one run or several, and retraining the shipped agents."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from lendgym.agents.agent import Agent
from lendgym.agents.store import (
    AGENT_FILE,
    GENERALIST,
    PLAIN,
    PPO,
    TRAINING_SEEDS,
    ppo_is_plain,
    shipped_path,
)
from lendgym.envs.core import checks
from lendgym.envs.registry import at_address
from lendgym.envs.scenarios import find_scenario, scenarios_of
from lendgym.errors import InputError, UnknownKeywordError, require
from lendgym.eval.notebook import progress_bar
from lendgym.eval.workers import Progress, Workers
from lendgym.files import PathLike, refuse_to_overwrite
from lendgym.train.across import usual_preset
from lendgym.train.hyper import check_names
from lendgym.train.learners import LEARNERS
from lendgym.train.run import RESUME_HINT, RUN_FILE, Run

NO_CHANGES: Mapping[str, Any] = {}


def require_training() -> None:
    for module in ("sb3_contrib", "tensorboard"):
        require(module, "train")


def finish(folder: Path, progress: Progress | None = None, workers: Workers | None = None) -> None:
    """Train a run to its end. Doing so twice is harmless, which a cluster relies on."""
    require_training()
    from lendgym.train.episodes import Episodes
    from lendgym.train.process import on_one_thread

    run = Run.open(folder)
    train = at_address(LEARNERS[run.preset.algorithm].train)
    with on_one_thread():
        train(Episodes(run), run.preset, progress, workers or Workers(1))


def spread(runs: list[Run]) -> bool:
    """Whether each of the runs can use all the workers."""
    return all(LEARNERS[run.preset.algorithm].spreads for run in runs)


def workers_for(runs: list[Run], count: int | None, scheduler: str | None) -> Workers:
    return Workers(1 if len(runs) == 1 and not spread(runs) else count, scheduler)


def with_steps(hyper: Mapping[str, Any], steps: int | None) -> Mapping[str, Any]:
    if not isinstance(hyper, Mapping):
        raise InputError(f"hyper must be a dict of the preset's fields, got {hyper!r}")
    if steps is not None and hyper.get("steps", steps) != steps:
        raise InputError(f"steps is given twice: {steps} and {hyper['steps']}")
    return hyper if steps is None else {**hyper, "steps": steps}


def finish_all(runs: list[Run], workers: Workers, progress: Progress) -> None:
    folders = [run.folder for run in runs]
    if workers.in_process or spread(runs):
        for at, folder in enumerate(folders):
            finish(folder, lambda done, of, at=at: progress(at + done / of, len(runs)), workers)  # type: ignore[misc]
        return
    progress(0, len(runs))
    for done, _ in enumerate(workers.run(finish, folders), 1):
        progress(done, len(runs))


def shipped_runs(
    env_ids: Iterable[str],
    scenario: str | None,
    folder: Path,
    resume: bool,
    algorithm: str = PPO,
    hyper: Mapping[str, Any] = NO_CHANGES,
) -> dict[Path, Run]:
    """The run behind each shipped agent's file."""
    check_names(algorithm, hyper)
    runs = {}
    for env_id in env_ids:
        for name in _scenarios_to_ship(env_id, scenario, algorithm):
            settings = scenarios_of(env_id)[name].settings
            for seed in TRAINING_SEEDS:
                home = folder / env_id / name / f"seed-{seed}"
                if resume and (home / RUN_FILE).exists():
                    run = Run.open(home)
                    run.confirm(env_id, {}, hyper, algorithm=algorithm)
                else:
                    run = Run.create(home, env_id, settings, seed, algorithm, **hyper)
                runs[shipped_path(env_id, name, seed, algorithm)] = run
    return runs


def generalist_runs(
    env_ids: Iterable[str], folder: Path, resume: bool, hyper: Mapping[str, Any], instances: str
) -> dict[Path, Run]:
    """The run behind each shipped generalist."""
    runs = {}
    for env_id in env_ids:
        goes_on = resume and (folder / env_id / RUN_FILE).exists()
        (run,) = own_runs(folder / env_id, env_id, {}, 0, 1, goes_on, None, hyper, instances)
        runs[shipped_path(env_id, "", 0, GENERALIST)] = run
    return runs


def _scenarios_to_ship(env_id: str, scenario: str | None, algorithm: str) -> list[str]:
    """Every scenario has PPO's, and plain ones. Others go where they ship, or where asked."""
    chosen = dict([find_scenario(env_id, scenario)]) if scenario else scenarios_of(env_id)
    owners = list(dict.fromkeys(each.agent_from or name for name, each in chosen.items()))
    if algorithm == PLAIN:
        return [name for name in owners if not ppo_is_plain(env_id, name)]
    if scenario or algorithm == PPO:
        return owners
    return [name for name in owners if shipped_path(env_id, name, 0, algorithm).exists()]


def ship(runs: dict[Path, Run]) -> None:
    for path, run in runs.items():
        Agent.load(run.folder / AGENT_FILE).save(path)


def own_runs(
    folder: Path,
    env_id: str,
    settings: Mapping[str, Any],
    seed: int | None,
    count: int,
    resume: bool,
    algorithm: str | None = None,
    hyper: Mapping[str, Any] = NO_CHANGES,
    instances: str | None = None,
) -> list[Run]:
    """One run in `folder`, or several in folders under it, new or resumed."""
    first = seed or 0
    if count == 1:
        homes = {folder: seed}
    else:
        homes = {folder / f"seed-{number}": number for number in range(first, first + count)}
    if not resume:
        check_names(algorithm or (usual_preset(env_id).algorithm if instances else PPO), hyper)
        refuse_to_overwrite(folder, RESUME_HINT)
        return [
            Run.create(home, env_id, settings, number or 0, algorithm, instances or "", **hyper)
            for home, number in homes.items()
        ]
    runs = [Run.open(home) for home in homes]
    for run, number in zip(runs, homes.values(), strict=True):
        run.confirm(env_id, settings, hyper, seed=number, algorithm=algorithm, instances=instances)
    return runs


def train_agent(
    env_id: str,
    out: PathLike,
    algorithm: str | None = None,
    hyper: Mapping[str, Any] | None = None,
    *,
    instances: str | None = None,
    steps: int | None = None,
    seed: int | None = None,
    runs: int = 1,
    resume: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> Path:
    """What `lendgym train` does. It returns the run's folder, which serves as a policy.

    Args:
        env_id: such as "LibraryHolds-v0".
        out: a new or empty folder, or with `resume` that of an unfinished run.
        algorithm: the learner; default "ppo".
        hyper: fields of its preset, such as {"learning_rate": 1e-3}. `lendgym train --help`
            lists them.
        instances: "train", to learn on the problem's family of instances as the generalist did.
            The default learner is then the generalist's.
        steps: short for that field.
        seed: the training seed; default 0.
        runs: how many seeds to train, into `out/seed-N`.
        resume: go on from the last checkpoint.
        workers: local processes; default, every core.
        scheduler: the address of a Dask cluster to use instead.
        **settings: the env's keywords, `scenario` among them.

    Examples:
        >>> hyper = {"learning_rate": 1e-3, "envs": 16, "steps": 1024, "tuning_seeds": 20}
        >>> run = lendgym.train_agent("ReservationAdmission-v0", "runs/brief", hyper=hyper)
        >>> frame = lendgym.evaluate("ReservationAdmission-v0", run)
    """
    require_training()
    folder, count = Path(out).expanduser(), checks.whole("runs", runs, 1)
    seed = None if seed is None else checks.whole("seed", seed)
    hyper = with_steps(NO_CHANGES if hyper is None else hyper, steps)
    if workers is not None:
        checks.whole("workers", workers, 1)
    try:
        chosen = own_runs(
            folder, env_id, settings, seed, count, resume, algorithm, hyper, instances
        )
    except UnknownKeywordError as error:
        raise UnknownKeywordError(f"{error}. A learner's settings go in hyper=") from None
    with workers_for(chosen, workers, scheduler) as pool:
        finish_all(chosen, pool, progress_bar() or (lambda done, total: None))
    return folder
