"""`lendgym train`."""

import json
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from lendgym.cli import options, output
from lendgym.envs import registry
from lendgym.envs.registry import PROBLEMS, resolve_id
from lendgym.errors import InputError
from lendgym.train.learners import LEARNERS


def _pairs(hyper: list[str] | None) -> dict[str, Any]:
    try:
        return options.parse_settings(hyper)
    except InputError as error:
        raise InputError(str(error).replace("--set", "--hyper", 1)) from None


def _help(context: typer.Context, wanted: bool) -> None:
    """The presets import Numba, so only this command's own help reads them."""
    if not wanted:
        return
    from lendgym.train.hyper import fields_of

    users: dict[tuple[str, str], list[str]] = {}
    for algorithm in LEARNERS:
        for field in fields_of(algorithm).items():
            users.setdefault(field, []).append(algorithm)
    page = context.make_formatter()
    for group in sorted(dict.fromkeys(map(tuple, users.values())), key=len, reverse=True):
        with page.section(f"Fields for --hyper, with {', '.join(group)}"):
            page.write_dl([field for field, names in users.items() if tuple(names) == group])
    print(f"{context.get_help()}\n\n{page.getvalue()}", end="")
    raise typer.Exit


def train(
    env: Annotated[str | None, typer.Argument(metavar="ENV", help="An env id.")] = None,
    steps: Annotated[
        int | None,
        typer.Option(help="Short for --hyper steps=N; default, the preset's."),
    ] = None,
    seed: Annotated[int | None, typer.Option(help="The training seed; default 0.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: under runs/.")] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on from the last checkpoint.")
    ] = False,
    runs: Annotated[int, typer.Option(min=1, help="Seeds to train, into DIR/seed-N.")] = 1,
    scenario: options.ScenarioName = None,
    settings: options.Settings = None,
    params: options.ParamsFile = None,
    shipped: Annotated[
        bool, typer.Option("--shipped", help="Retrain the package's own agents, of ENV or all.")
    ] = False,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
    algorithm: Annotated[
        str | None, typer.Option(metavar="|".join(LEARNERS), help="The learner; default ppo.")
    ] = None,
    hyper: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="A field of the learner's preset, as listed below."),
    ] = None,
    instances: Annotated[
        str | None,
        typer.Option(
            metavar="train", help="Learn on the family of instances, as the generalist did."
        ),
    ] = None,
    _: Annotated[
        bool, typer.Option("--help", is_eager=True, callback=_help, help="Show this and exit.")
    ] = False,
) -> None:
    """Train an agent."""
    if env is None and not shipped:
        raise InputError(f"name an env to train: {', '.join(registry.env_ids())}")
    env_ids = [resolve_id(env)] if env else list(PROBLEMS)
    keywords = options.parse_settings(settings, params)
    is_chosen = instances and (scenario or algorithm)
    if shipped and (keywords or hyper or seed is not None or runs != 1 or is_chosen):
        raise InputError("--shipped sets the seeds, the settings and the preset itself")

    from lendgym.agents.agent import Agent
    from lendgym.agents.store import AGENT_FILE, PPO
    from lendgym.envs.core.settings import expand
    from lendgym.envs.families import has_family
    from lendgym.train import runs as training

    training.require_training()
    changes = training.with_steps(_pairs(hyper), steps)
    learner = "" if algorithm in (None, PPO) else f"-{algorithm}"
    learner += "-generalist" if instances else ""
    if shipped and instances:
        env_ids = env_ids if env else list(filter(has_family, env_ids))
        folder = out or Path("runs", f"shipped{learner}")
        by_file = training.generalist_runs(env_ids, folder, resume, changes, instances)
        chosen = list(by_file.values())
    elif shipped:
        folder = out or Path("runs", f"shipped{learner}")
        by_file = training.shipped_runs(
            env_ids, scenario, folder, resume, algorithm or PPO, changes
        )
        if not (chosen := list(by_file.values())):
            raise InputError("no such agent ships: name an env and a --scenario that has agents")
    else:
        keywords = expand(env_ids[0], {"scenario": scenario, **keywords})
        folder = out or Path("runs", f"{env_ids[0]}{learner}-seed{seed or 0}")
        chosen = training.own_runs(
            folder, env_ids[0], keywords, seed, runs, resume, algorithm, changes, instances
        )

    pool = training.workers_for(chosen, workers, scheduler)
    try:
        with pool, output.progress("training") as progress:
            training.finish_all(chosen, pool, progress)
    except KeyboardInterrupt:
        output.say("Stopped. The same command with --resume goes on from here.", stderr=True)
        raise
    if shipped:
        training.ship(by_file)

    kept = [(run.folder, Agent.load(run.folder / AGENT_FILE).about) for run in chosen]
    if as_json:
        output.print_json([{"folder": home, **about} for home, about in kept])
        return
    output.print_table(
        "",
        ["run", "best checkpoint (steps)", "return on tuning seeds"],
        [(home, f"{about['steps']:,}", f"{about['tuning_score']:,.5g}") for home, about in kept],
    )
    if not shipped:
        flags = [("--scenario", scenario), ("--params", params)]
        flags += [("--instances", chosen[0].instances and "test")]
        unsaid = [  # A resumed run has settings that this command need not have repeated.
            f"{name}={value if isinstance(value, str) else json.dumps(value)}"
            for name, value in chosen[0].settings.items()
            if name not in keywords
        ]
        flags += [*(("--set", pair) for pair in [*(settings or ()), *unsaid]), ("--policy", folder)]
        words = [str(word) for flag, value in flags if value for word in (flag, value)]
        output.say(f"Rank it with: lendgym leaderboard {env_ids[0]} {shlex.join(words)}")
