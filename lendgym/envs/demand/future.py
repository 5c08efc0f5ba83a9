"""Why demand from a log has no fresh future."""

from lendgym.envs.core.problem import Problem
from lendgym.envs.demand.log import DRAWN, RATES, REPLAY

_REASONS = {
    DRAWN: "a season copies whole days or hours of the log, so one booking foretells the next",
    REPLAY: "a replay has one future, the log's own, and a fork would reveal it",
}


def refusal(problem: Problem) -> str:
    source = problem.params.demand_from
    if source == RATES:
        return ""
    return f"demand_from={source!r}: {_REASONS[source]}. demand_from={RATES!r} can be forked"
