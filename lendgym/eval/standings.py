"""From episodes to ranked rows: within each scenario, then across them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from lendgym.envs.core.jit import Floats
from lendgym.errors import warn
from lendgym.eval.entrants import AGENT, BASELINE, BOUND, Contest, Entrant
from lendgym.eval.heats import Result
from lendgym.eval.statistics import Estimate, Stratum, across_scenarios, estimate, verdict

BEST, REFERENCE = "best baseline", "reference"
COLUMNS = (
    *("env", "scenario", "policy", "kind", "status", "seeds", "runs", "return", "low", "high"),
    *("best_baseline", "difference", "difference_low", "difference_high", "verdict"),
    *("share_of_bound", "microseconds_per_decision", "note", "against"),
)


class Standing:
    """One contest's results."""

    def __init__(self, contest: Contest, results: Sequence[Result]) -> None:
        self.contest = contest
        self.results = list(zip(contest.entrants, results, strict=True))
        self.scores: dict[str, Floats] = {
            entrant.name: result.episodes["return"].to_numpy().reshape(len(entrant.runs), -1)
            for entrant, result in self.results
            if result.episodes is not None
        }
        self.best = max(self.named(BASELINE), key=self.mean, default="")
        self.reference = contest.against or self.best
        if self.reference and self.reference not in self.scores:
            warn(f"{contest.against} has no score on {contest.env_id}, so nothing is compared")
            self.reference = ""
        self.bound = max(self.named(BOUND), key=self._tightness, default="")
        rows = [self._row(entrant, result) for entrant, result in self.results]
        self.rows = sorted(rows, key=_rank)

    def named(self, *kinds: str) -> list[str]:
        entrants = self.contest.entrants
        return [each.name for each in entrants if each.kind in kinds and each.name in self.scores]

    def mean(self, name: str) -> float:
        return float(self.scores[name].mean())

    def _tightness(self, bound: str) -> float:
        fewest = min(self.scores[name].shape[1] for name in self.named(BOUND))
        return -float(self.scores[bound][:, :fewest].mean())

    def _ceiling(self) -> float:
        """The bound's mean. One on fewer seeds is placed by its lead, if that varies less."""
        [values] = self.scores[self.bound]
        if self.best and len(values) < len(self.contest.seeds):
            leads = values - self.scores[self.best][0, : len(values)]
            if leads.var() < values.var():
                return self.mean(self.best) + float(leads.mean())
        return self.mean(self.bound)

    def lead(self, name: str, over: str) -> Estimate:
        """The paired difference, on the seeds that both have."""
        seeds = min(self.scores[name].shape[1], self.scores[over].shape[1])
        if name == over:
            return estimate(np.zeros(seeds))
        return estimate(self.scores[name][:, :seeds], self.scores[over][:, :seeds])

    def stratum(self, name: str) -> Stratum | None:
        if not (self.best and self.bound and name in self.scores and self.mean(self.bound) > 0):
            return None
        return Stratum(self.scores[name], self.scores[self.best][0], self.scores[self.bound][0])

    def _row(self, entrant: Entrant, result: Result) -> dict[str, Any]:
        name = entrant.name
        row: dict[str, Any] = dict.fromkeys(COLUMNS, math.nan)
        row.update(env=self.contest.env_id, scenario=self.contest.scenario, policy=name)
        row.update(kind=entrant.kind, status=result.status, note=result.note, seeds=0, runs=0)
        row.update(best_baseline=self.best, against=self.reference, verdict="")
        if result.episodes is None:
            return row
        scores = self.scores[name]
        row["runs"], row["seeds"] = scores.shape
        row["return"], row["low"], row["high"] = estimate(scores)
        if self.reference:
            lead = self.lead(name, self.reference)
            row["difference"], row["difference_low"], row["difference_high"] = lead
        if entrant.kind == BOUND:
            return row
        if self.reference and not math.isnan(lead.low):
            own = BEST if name == self.best else REFERENCE
            row["verdict"] = own if name == self.reference else verdict(lead)
        if self.bound and (ceiling := self._ceiling()) > 0:
            row["share_of_bound"] = row["return"] / ceiling
        row["microseconds_per_decision"] = 1e6 * result.seconds / result.decisions
        return row | result.episodes.drop(columns=["seed", "run", "return"]).mean().to_dict()

    def episodes(self) -> pd.DataFrame:
        """Every episode played, a row each."""
        labels = {"env": self.contest.env_id, "scenario": self.contest.scenario}
        frames = [
            pd.DataFrame({**labels, "policy": entrant.name, "run": episodes["run"]}).join(
                episodes.drop(columns="run")
            )
            for entrant, (_, episodes, *_) in self.results
            if episodes is not None
        ]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def _rank(row: dict[str, Any]) -> tuple[bool, bool, float]:
    return row["seeds"] == 0, row["kind"] != BOUND, -np.nan_to_num(row["return"])


def across(standings: Sequence[Standing]) -> list[dict[str, Any]]:
    """Rows for each problem with several scenarios, and for all the problems together."""
    groups: dict[str, list[Standing]] = {}
    for standing in standings:
        if standing.stratum(standing.best):
            groups.setdefault(standing.contest.env_id, []).append(standing)
    if len(groups) > 1:
        groups["all problems"] = [standing for group in groups.values() for standing in group]

    rows = []
    for scope, every in groups.items():
        # One scenario without agents would otherwise cost them their row.
        group = [standing for standing in every if standing.named(AGENT)] or every
        if len(group) < 2:
            continue
        first = group[0]
        names = [name for name in first.scores if name not in first.named(BOUND)]
        if scope == "all problems":  # Baselines of one name differ from problem to problem.
            names = first.named(AGENT)
        ranked = []
        for name in (BEST, *names):
            strata = [each.stratum(each.best if name == BEST else name) for each in group]
            if all(strata):
                middle, wins = across_scenarios([stratum for stratum in strata if stratum])
                ranked.append(
                    {"scope": scope, "policy": name, "scenarios": len(group)}
                    | dict(zip(("iqm", "iqm_low", "iqm_high"), middle, strict=True))
                    | dict(zip(("improves", "improves_low", "improves_high"), wins, strict=True))
                )
        rows += sorted(ranked, key=lambda row: row["iqm"], reverse=True)  # type: ignore[arg-type,return-value]
    return rows
