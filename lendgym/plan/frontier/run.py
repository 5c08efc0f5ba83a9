"""A frontier run from start to end: search, choose, score afresh, write."""

import dataclasses
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from lendgym.agents.store import GENERALIST, PLAIN, PPO, SHIPPED, ships
from lendgym.baselines.library.plan_file import EVERGREEN, KOHA, Plan
from lendgym.envs.core.jit import Floats
from lendgym.errors import InputError
from lendgym.eval.policies import build_policy
from lendgym.eval.workers import Progress, Workers
from lendgym.files import PathLike
from lendgym.plan.frontier import barcodes
from lendgym.plan.frontier.choice import Candidate, best_list, choose
from lendgym.plan.frontier.exports import write_results
from lendgym.plan.frontier.findings import Findings, Pair, Point
from lendgym.plan.frontier.folder import RunFolder
from lendgym.plan.frontier.genes import uniform_reserves
from lendgym.plan.frontier.pareto import busy_end, shortlist
from lendgym.plan.frontier.scoring import SCRIPT, QueueTrial, Scorer, Trial
from lendgym.plan.frontier.search import Tried, load_method, search
from lendgym.plan.frontier.software import plan_in, tiers_of
from lendgym.plan.frontier.study import QUEUE_ID, Study
from lendgym.plan.frontier.worlds import AS_FITTED, worlds_of
from lendgym.tables import Table

# Given a stage's description, a block inside which the stage reports (done, total).
Stage = Callable[[str], AbstractContextManager[Progress]]

LADDER = (0.0, 0.1, 0.25, 0.5)  # Uniform reserves that show what a reserve costs in waiting.


def _quietly(_: str) -> AbstractContextManager[Progress]:
    return nullcontext(lambda done, total: None)


def run_frontier(
    study: Study,
    out: PathLike,
    workers: Workers,
    *,
    resume: bool = False,
    stage: Stage = _quietly,
    stock: Table | None = None,
) -> Findings:
    """Resuming a finished run gives its findings again and leaves its files alone.

    `stock` is the inventory from which to pick the copies to reserve.
    """
    folder = RunFolder(out, study.identity(), resume)
    load_method(study.method)
    problem = study.problem
    for policy in study.policies:  # A slip is better found before the search.
        build_policy(QUEUE_ID, study.queue, policy)
    with workers:
        folder.claim()
        with stage("Searching reserves") as progress:
            for tried in search(study, workers, folder):
                progress(len(tried.scores), study.budget)
        findings = _assess(study, Scorer(problem, worlds_of(study), workers, folder), tried, stage)
    if stock is not None and findings.found:
        batches = barcodes.pick_copies(stock, problem.system, findings.plan, study.practice)
        findings = dataclasses.replace(findings, batches=batches)
        barcodes.write_batches(folder.path, batches)
    if not folder.finished:
        write_results(folder.path, findings)
    return findings


def _assess(study: Study, scorer: Scorer, tried: Tried, stage: Stage) -> Findings:
    references, omissions = _references(study)
    with stage("Choosing a plan") as progress:
        # Only plans that reserve little keep usage, so the candidates come from that end.
        modest = tried.reserves[busy_end(tried.scores, study.points)]
        best = choose(study, scorer, modest, progress)
        list_policy = best_list(study, scorer, references)
    if study.practice.software == KOHA and study.queue.model.trip_cost:
        references.append(SCRIPT)

    plan, seeds, titles = best.plan(study), study.report_seeds, study.params.titles
    policies: dict[object, Plan | str] = {"current": study.practice, "plan": plan}
    ways = _other_ways(study, best)
    policies |= ways.items()
    policies |= {share: plan._replace(reserve=np.full(len(plan.tier), share)) for share in LADDER}
    with stage("Scoring the plan on fresh seeds") as progress:
        trials = [QueueTrial(seeds, titles, policy) for policy in policies.values()]
        scores = dict(zip(policies, scorer.in_queue(trials, AS_FITTED, progress), strict=True))
        live = scorer.in_queue([QueueTrial(seeds, titles, it) for it in references], AS_FITTED)
        checks = {world: Pair(*scorer.in_queue(trials[:2], world)) for world in scorer.worlds}

    frontier = tried.reserves[shortlist(tried.scores, study.points)]
    with stage("Scoring the frontier on fresh seeds") as progress:
        points = _points(study, scorer, frontier, progress)
    return Findings(
        study,
        frontier=points[: len(frontier)],
        uniform=points[len(frontier) :],
        plan=plan,
        ranks=best.ranks,
        checks=checks,
        ways={way: scores[way] for way in ways},
        ladder={share: scores[share] for share in LADDER},
        references=dict(zip(references, live, strict=True)),
        list_policy=list_policy,
        omissions=omissions,
    )


def _other_ways(study: Study, best: Candidate) -> dict[str, Plan]:
    """The same reserves and order, in each way that some software could run them."""
    tiers = np.where(study.practice.tier > 0, tiers_of(best.ranks), 0)
    return {
        "tiers": Plan(best.reserve, tiers),
        "pickup_first": Plan(best.reserve, tiers, True),
        **{name: plan_in(name, *best, study.practice) for name in (KOHA, EVERGREEN)},
    }


def _points(study: Study, scorer: Scorer, frontier: Floats, progress: Progress) -> list[Point]:
    """The frontier's points and then uniform reserves, in the paper's model."""
    uniform = uniform_reserves(study.points, study.problem.system.branches)
    names = [f"frontier-{number:02}" for number in range(1, len(frontier) + 1)]
    names += [f"uniform-{100 * row[0]:03.0f}" for row in uniform]
    reserves, seeds = np.vstack([frontier, uniform]), study.report_seeds
    plans = list(map(Plan, reserves, map(tiers_of, scorer.ranks(reserves))))
    trials = [Trial(seeds, plan.reserve, tiers) for plan in plans for tiers in (None, plan.tier)]
    scores = scorer.scores(trials, progress)
    return list(map(Point, names, plans, scores[::2], scores[1::2]))


def _references(study: Study) -> tuple[list[str], list[str]]:
    """The policies for a pull list that can run on this system, and why the others cannot."""
    usable, omissions = [], []
    # Each further agent would slow every run, so these two play only if they are named.
    extra = (PLAIN, GENERALIST)
    agents = [it for it in SHIPPED if it == PPO or (it not in extra and ships(QUEUE_ID, it))]
    for name in dict.fromkeys(("pull", "lookahead", *agents, *study.policies)):
        try:
            build_policy(QUEUE_ID, study.queue, name)
            usable.append(name)
        except InputError as error:
            omissions.append(f"The policy {name} is left out: {error}.")
    return usable, omissions
