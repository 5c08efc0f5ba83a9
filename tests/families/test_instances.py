import hashlib
import json

import pytest

import lendgym
from lendgym.baselines.catalogue import baselines_of
from lendgym.envs.core.settings import make_params
from lendgym.envs.families import family_of
from lendgym.envs.rental.params import WEAR_KEYWORDS
from lendgym.errors import InputError
from lendgym.eval.leaderboard.rivals import shipped_rivals
from tests.families.cases import LIBRARY, QUEUE, RENTAL, RESERVATIONS, every_family

# The shipped best baselines, and every published score, belong to just these instances.
RELEASED = {
    LIBRARY: "6d840ea79e31ee66",
    QUEUE: "05df923b835fbadf",
    RENTAL: "94c4c46be7da77e3",
    RESERVATIONS: "ccd58e7552cbd29a",
}


def digest(keywords):
    text = json.dumps(keywords, sort_keys=True, default=lambda system: system.digest)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@every_family
def test_the_tests_never_change_and_none_is_trained_on(env_id):
    train, test = (lendgym.instances(env_id, split) for split in ("train", "test"))
    assert digest(test) == RELEASED[env_id]
    assert len({*map(digest, train + test)}) == len(train) + len(test)
    assert (len(test), sum(bool(each.outside) for each in test)) == (32, 8)


@every_family
def test_an_instance_is_marked_just_when_it_breaks_a_range(env_id):
    family, checked = family_of(env_id), 0
    for each in lendgym.instances(env_id, "train")[:48] + lendgym.instances(env_id, "test"):
        for name, value in family.measure(make_params(env_id, each)).items():
            low, high = family.ranges[name]
            # A log's load is what its draws came to, and not quite what was asked for.
            slack = 1.4 if name == "load" and "log" in each else 1.01
            if each.outside == name:
                checked += 1
                assert not low <= value <= high, each.name
            else:
                assert low / slack <= value <= high * slack, (each.name, name)
    assert checked


def test_firms_of_every_kind_are_trained_on():
    firms = lendgym.instances(RENTAL, "train")
    for keyword in (*WEAR_KEYWORDS, "demand", "demand_rate", "log"):
        assert any(keyword in firm for firm in firms), keyword
    firms = lendgym.instances(RESERVATIONS, "train")
    shapes = {type(firm.get("duration_distribution")) for firm in firms}
    assert shapes == {str, list, type(None)}
    assert {firm["stated_duration"] for firm in firms} == {True, False}
    units = [firm["units"] for firm in firms]
    assert min(units) == 2 and max(units) > 190


@every_family
def test_every_test_has_a_shipped_best_baseline(env_id):
    rivals = shipped_rivals(env_id)
    assert list(rivals) == [each.name for each in lendgym.instances(env_id, "test")]
    for best, values in rivals.values():
        assert best in values and values.keys() <= baselines_of(env_id).keys()


def test_changing_a_list_changes_no_later_one():
    lendgym.instances(RENTAL, "test")[0]["max_units"] = -1
    assert lendgym.instances(RENTAL, "test")[0]["max_units"] > 0


@pytest.mark.parametrize(
    ("env_id", "split", "cause"),
    [(RENTAL, "dev", "train, test"), ("GameStore-v0", "test", "no family.*LibraryHolds-v0")],
)
def test_a_mistake_is_named(env_id, split, cause):
    with pytest.raises(InputError, match=cause):
        lendgym.instances(env_id, split)
