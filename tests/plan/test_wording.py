"""Counts in messages agree with their nouns."""

import ast
import itertools
import json
import re
from pathlib import Path

import numpy as np
import pytest

import lendgym
from lendgym.wording import agreeing, counted, name_some

PACKAGE = Path(lendgym.__file__).parent
NOUNS = (
    "barcode booking branch checkout cop day hold level month period renewal row seed title year"
)
PLURAL = re.compile(rf" (?:\w+ )?(?:{NOUNS.replace(' ', '|')})(?:i?e)?s\b")


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((0, "day"), "0 days"),
        ((np.int64(1), "day"), "1 day"),
        ((1.2, "day"), "1 day"),
        ((1.2, "day", "", ".3g"), "1.2 days"),
        ((1, "copy", "copies"), "1 copy"),
        ((1001, "copy", "copies"), "1,001 copies"),
    ],
)
def test_a_noun_follows_the_number_as_it_is_printed(arguments, text):
    assert counted(*arguments) == text


def test_a_verb_follows_its_count():
    assert [agreeing(count, "is", "are") for count in (0, 1, 2)] == ["are", "is", "are"]


@pytest.mark.xdist_group("reservations")
@pytest.mark.parametrize("problem", ["rental", "reservations"])
def test_a_log_of_one_booking_is_told_in_the_singular(cli, tmp_path, problem):
    log = tmp_path / "log.csv"
    log.write_text("start,days,booked\n2024-01-02,1,2024-01-01\n")
    status, out, _ = cli("fit", problem, str(log), "--out", str(tmp_path / "firm.json"))
    out = " ".join(out.split())
    assert status == 0
    assert "1 of 1 row used" in out
    assert "Fitted to 1 booking that starts 2024-01-02 to 2024-01-02 (1 day)." in out
    assert not re.findall(rf"(?<![\d.,])1{PLURAL.pattern}", out)


@pytest.mark.xdist_group("reservations")
@pytest.mark.parametrize(
    ("command", "counted_in", "left_out"),
    [
        ("rental", 3, " 2 more were cancelled or did not show."),
        ("reservations", 3, " 2 more were cancelled or did not show."),
        ("reservations --empirical", 5, ""),
    ],
)
def test_a_fit_accounts_for_every_row_that_it_used(cli, tmp_path, command, counted_in, left_out):
    log, firm = tmp_path / "log.csv", tmp_path / "firm.json"
    rows = [f"2024-01-0{day},1,{int(day in (2, 3))}" for day in range(1, 6)]
    log.write_text("\n".join(["start,days,cancelled", *rows]))
    _, out, _ = cli("fit", *command.split(), str(log), "--out", str(firm))
    assert "5 of 5 rows used" in out
    fitted = f"Fitted to {counted_in} bookings that start 2024-01-01 to 2024-01-05 (5 days)."
    assert fitted + left_out in json.loads(firm.read_text())["notes"]


def test_a_list_names_a_few_and_never_hides_just_one():
    assert name_some("abc", 2) == "a, b, c"
    assert name_some(map(repr, "abcd"), 2) == "'a', 'b' and 2 more"


def bare_counts(source):
    """The f-strings that put a plural after a number which might print as 1."""
    for node in ast.walk(ast.parse(source)):
        parts = node.values if isinstance(node, ast.JoinedStr) else []
        for value, text in itertools.pairwise(parts):
            if isinstance(value, ast.FormattedValue) and isinstance(text, ast.Constant):
                is_count = re.fullmatch(r"\{[^!:]+(:(,|,?\.0f|(\.\d)?g))\}", ast.unparse(value))
                is_constant = ast.unparse(value.value).isupper()
                if is_count and not is_constant and PLURAL.match(text.value):
                    yield ast.unparse(node)


def test_no_message_of_a_plan_puts_a_plural_after_a_bare_count():
    assert list(bare_counts('f"{len(rows):,} more copies"'))
    files = [*PACKAGE.glob("plan/**/*.py"), *PACKAGE.glob("cli/fit/*.py")]
    assert [text for file in files for text in bare_counts(file.read_text("utf-8"))] == []
