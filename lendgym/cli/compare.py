"""`lendgym list`, `evaluate`, `leaderboard` and `reproduce`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from lendgym.cli import options, output
from lendgym.envs.registry import for_each_problem, problem_class, record_of, resolve_id
from lendgym.errors import InputError
from lendgym.files import refuse_to_overwrite

Envs = Annotated[
    list[str] | None, typer.Argument(metavar="[ENV]...", help="Env ids; default, all of them.")
]
SeedCount = Annotated[
    int | None, typer.Option("--seeds", min=1, metavar="N", help="Play seeds 0 to N - 1.")
]
Wrap = Annotated[
    str | None,
    typer.Option(metavar="MODULE:CALLABLE", help="Puts your own agent's wrappers on an env."),
]
POLICY_HELP = "A name, a run's folder, a Stable-Baselines3 .zip, a plan CSV or module:callable."


def list_problems(envs: Envs = None, as_json: options.AsJson = False) -> None:
    """Show the problems with their policies, bounds and scenarios."""
    listing = dict(for_each_problem(_listed, map(resolve_id, envs or ())))
    if as_json:
        output.print_json(listing)
        return
    kinds = {"policies": "policy", "bounds": "bound", "scenarios": "scenario"}
    for env_id, entry in listing.items():
        rows = [(kind, *item) for key, kind in kinds.items() for item in entry[key].items()]
        output.print_table(env_id, ["", "name", ""], rows, (0, 1, 2), entry["question"])


def _listed(env_id: str) -> dict[str, Any]:
    from lendgym.baselines.catalogue import bounds_of
    from lendgym.envs.scenarios import scenarios_of

    return {
        "question": (problem_class(env_id).__doc__ or "").split("\n")[0],
        "policies": _policies_of(env_id),
        "bounds": {
            name: f"{each.rule}; holds {'on every seed' if each.per_seed else 'on average'}"
            for name, each in bounds_of(env_id).items()
        },
        "scenarios": {name: each.about for name, each in scenarios_of(env_id).items()},
    }


def _policies_of(env_id: str) -> dict[str, str]:
    from lendgym.agents.store import SHIPPED, ships
    from lendgym.baselines.catalogue import baselines_of

    rules = {name: each.rule for name, each in baselines_of(env_id).items()}
    rules |= {name: about for name, about in SHIPPED.items() if ships(env_id, name)}
    if record_of(env_id).forks:
        rules["rollout"] = "tries actions on forks; plays only if named"
    return rules


def evaluate(
    env: options.Env,
    policy: Annotated[str, typer.Option(metavar="NAME", help=POLICY_HELP)],
    seeds: SeedCount = None,
    scenario: options.ScenarioName = None,
    settings: options.Settings = None,
    params: options.ParamsFile = None,
    wrap: Wrap = None,
    by: Annotated[
        str | None, typer.Option(help="Break the figures down, as by branch or group.")
    ] = None,
    workers: Annotated[int, typer.Option(metavar="N", help="Local processes.")] = 1,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Score one policy: its return and metrics, with 95% intervals."""
    from lendgym.envs.scenarios import find_scenario
    from lendgym.eval import summary
    from lendgym.eval.task import find_task
    from lendgym.eval.workers import Workers

    named = {"scenario": scenario} if scenario else {}
    task = find_task(env, named | options.parse_settings(settings, params))
    seeds = seeds or (find_scenario(task.env_id, scenario)[1].quick_seeds if scenario else 100)
    with Workers(workers, scheduler) as pool, output.progress("evaluating") as progress:
        document: Any
        if by is None:
            document, table = summary.summarise(task, policy, seeds, _wrapper(wrap), pool, progress)
        else:
            document, table = summary.summarise_by(by, task, policy, seeds, _wrapper(wrap))
    if as_json:
        output.print_json(document)
    else:
        output.show(table)


def leaderboard(
    envs: Envs = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"{POLICY_HELP} It joins the usual policies."),
    ] = None,
    only: Annotated[bool, typer.Option("--only", help="Rank just the --policy ones.")] = False,
    against: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Compare with this policy, not the best baseline."),
    ] = None,
    wrap: Wrap = None,
    full: Annotated[
        bool, typer.Option("--full", help="Every scenario, more seeds, and the slow rows.")
    ] = False,
    seeds: SeedCount = None,
    scenario: options.ScenarioName = None,
    settings: options.Settings = None,
    params: options.ParamsFile = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write CSV, JSON, Markdown, LaTeX and HTML.")
    ] = None,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
    instances: Annotated[
        str | None,
        typer.Option(metavar="test", help="Play the test instances, on which no agent learned."),
    ] = None,
) -> None:
    """Rank policies on the same seeds, with paired intervals."""
    if only and not policy:
        raise InputError("--only needs at least one --policy")
    if out is not None:
        refuse_to_overwrite(out)

    from lendgym.eval.leaderboard import plan_comparisons, rank, tables
    from lendgym.eval.leaderboard.across import across
    from lendgym.eval.leaderboard.overview import overview_table
    from lendgym.eval.leaderboard.unseen import plan_trials
    from lendgym.eval.workers import Workers

    keywords = options.parse_settings(settings, params)
    field: dict[str, Any] = {"policies": [] if only else None, "also": policy or (), "seeds": seeds}
    field |= {"against": against, "wrap": _wrapper(wrap)}
    if instances is not None:
        trials = plan_trials(envs, instances, keywords, scenario=scenario, full=full, **field)
        return _on_instances(trials, Workers(workers, scheduler), out, as_json)
    comparisons = plan_comparisons(envs, scenario, keywords, full, **field)
    show = None if as_json else lambda ranking: output.show(tables.ranking_table(ranking))
    with Workers(workers, scheduler) as pool, output.progress("leaderboard") as progress:
        rankings = rank(comparisons, pool, progress, show)

    if as_json:
        from lendgym.eval.leaderboard.report import as_document

        output.print_json(as_document(rankings))
    elif not (envs or full):
        output.show(overview_table(rankings))
    else:
        for table in tables.summary_tables(rankings, across(rankings)):
            output.show(table)
    if out is not None:
        from lendgym.eval.leaderboard.report import write_report

        write_report(out, rankings)
        output.say(f"Wrote {out / 'report.html'} and its data.", stderr=True)


def _on_instances(trials: Any, workers: Any, out: Path | None, as_json: bool) -> None:
    from lendgym.eval.leaderboard import unseen_report
    from lendgym.eval.leaderboard.unseen import play_trials

    with workers, output.progress("leaderboard") as progress:
        board = play_trials(trials, workers, progress)
    if as_json:
        output.print_json(unseen_report.unseen_document(board))
    else:
        for table in unseen_report.unseen_tables(board):
            output.show(table)
    if out is not None:
        unseen_report.write_unseen(out, board)
        output.say(f"Wrote {out / 'leaderboard.md'} and its data.", stderr=True)


def _wrapper(text: str | None) -> Any:
    from lendgym.eval.policies import import_named

    return None if text is None else import_named(text, "--wrap")


def reproduce(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Tables or problems; default, all of them."),
    ] = None,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Recompute the papers' figures, and say which agree."""
    from lendgym.eval import reproduce as papers
    from lendgym.eval.workers import Workers

    chosen = papers.reproductions(names or ())
    count = 1 if len(chosen) == 1 else workers
    with Workers(count, scheduler) as pool, output.progress("reproducing") as progress:
        found = papers.reproduce(chosen, pool, progress)
    rows = [
        {"name": name, **claim._asdict(), "agrees": claim.agrees}
        for name, claims in found.items()
        for claim in claims
    ]
    if as_json:
        output.print_json(rows)
        return
    for name, claims in found.items():
        output.show(papers.claims_table(name, claims))
    for line in papers.headline(found):
        output.say(line)
