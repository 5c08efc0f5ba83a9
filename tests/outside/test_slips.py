"""A newcomer's slips each get a few lines that name the cause."""

import gymnasium as gym
import numpy as np
import pytest

import lendgym
from lendgym import kit
from lendgym.envs.core.forks import Forks
from lendgym.errors import BrokenProblemError

pytestmark = pytest.mark.xdist_group("outside")


def fault_of(env_id):
    with pytest.raises(BrokenProblemError) as caught:
        lendgym.check(env_id, requests=20)
    assert len(str(caught.value).splitlines()) <= 5
    return str(caught.value)


def test_too_small_an_observation(variant):
    env_id = variant(observation_size=2)
    fault = fault_of(env_id)
    assert "observation_size is 2, but observe writes at least 3" in fault and "out[2] =" in fault
    with pytest.raises(IndexError):
        gym.make(env_id).reset()


def test_an_array_expression(variant):
    def observe(model, state, lane, out):
        out[0] = (state.busy / model.units)[lane]

    fault = fault_of(variant(observe=observe))
    assert "makes an array" in fault and "state.busy / model.units" in fault


def test_a_wrong_signature(variant):
    def step(model, state, lane, action):
        return 0.0, True

    fault = fault_of(variant(step=step))
    assert (
        "(model, state, hidden, lane, action), but step takes (model, state, lane, action)" in fault
    )


def test_a_misspelt_field(variant):
    def allows(model, state, lane, action):
        return state.bussy[lane] < model.units

    fault = fault_of(variant(allows=allows))
    assert "Unknown attribute 'bussy'" in fault and "return state.bussy" in fault


def test_a_step_that_does_not_say_when_it_is_over(variant):
    def step(model, state, hidden, lane, action):
        return 1.0

    assert "step gives (reward, over)" in fault_of(variant(step=step))


def test_a_field_that_reset_forgets(variant, erlang):
    def reset(model, state, hidden, lane, key, first_part, end_part):
        hidden.key[lane], state.left[lane], state.busy[lane] = key, model.requests, 0
        erlang.next_request(model, state, hidden, lane)

    assert "`reset` must set every field" in fault_of(variant(reset=reset))


def overlapping(self, lanes):
    state, hidden = super(type(self), self).allocate(lanes)
    return state._replace(served=state.busy), hidden


def lanes_last(self, lanes):
    state, hidden = super(type(self), self).allocate(lanes)
    return state._replace(served=np.zeros((2, lanes))), hidden


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"observation_range": (0.0, 0.5)}, "outside its range of 0 to 0.5"),
        ({"decline": 1}, "declining must always be allowed"),
        ({"decline": 2}, "one of its actions as `decline`"),
        ({"metrics": ()}, "len(metrics) is 0, but report writes at least 1"),
        ({"allocate": overlapping}, "state.served overlaps state.busy"),
        ({"allocate": lanes_last}, "`served` as an array whose first axis is the lane"),
        ({"record": {"forks": Forks(lambda *given: None)}}, "gives every fork one future"),
        ({"record": {"scenarios": {"a-v0": kit.Scenario("", {"unit": 3})}}}, "scenario 'a-v0'"),
        (
            {"record": {"bounds": {"low": kit.Bound(lambda _, seeds: np.ones(len(seeds)), "")}}},
            "earns more than the bound low",
        ),
    ],
)
def test_other_breaches(variant, changes, named):
    assert named in fault_of(variant(**changes))


def test_a_baseline_that_reads_the_future(variant):
    class Peeking(kit.PythonPolicy):
        def act(self, present, memory):
            return np.zeros(len(present.running), int)

        def decide_for(self, batch, memory, fresh):
            return (batch.hidden.key % 2).astype(int) * (batch.state.busy[:] < 10)

    baselines = {"seer": kit.Baseline(Peeking, "")}
    assert "seer acts on the hidden future" in fault_of(variant({"baselines": baselines}))


def test_an_observation_that_is_returned(variant):
    def observe(model, state, lane, out):
        return state.busy[lane] / model.units

    assert "must write into `out`" in fault_of(variant(observe=observe))
