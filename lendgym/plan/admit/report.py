"""What `admit` says of its policy, and the file of decisions."""

from typing import Any

from lendgym.eval.layout import Table
from lendgym.files import csv_text
from lendgym.plan.admit.choice import GENTLER_RISKS, NEARLY_BEST, Trial
from lendgym.plan.admit.decisions import ACCEPTED, Answer, Decision
from lendgym.wording import counted


def as_csv(answer: Answer) -> str:
    return csv_text(Decision._fields, answer.decisions)


def summary(answer: Answer, is_named: bool) -> list[str]:
    choice, count = answer.choice, len(answer.decisions)
    accepted = sum(each.decision == ACCEPTED for each in answer.decisions)
    if is_named:
        why = "as you asked"
    elif choice.vetoed:
        why = (
            f"the plain rule. The earlier part of your log favoured {choice.vetoed.rule}, but that "
            f"earned {choice.trials[0].later.profit - choice.vetoed.later.profit:,.0f} less on the "
            "later part"
        )
    elif choice.trials:
        why = (
            f"which on the earlier part of your log came within {NEARLY_BEST:.1%} of the best "
            "profit with the fewest failures"
        )
    else:
        why = "the plain rule"
    sentences = [
        f"Accept {accepted:,} of {counted(count, 'request')}, and decline {count - accepted:,}.",
        f"The policy is {choice.rule}, {why}.",
    ]
    if not choice.trials:
        return [*sentences, f"No policy was tried on the log, as it {choice.why_no_trial}."]
    plain, own = choice.trials[0], next(each for each in choice.trials if each.rule == choice.rule)
    if choice.is_blind:
        sentences.append(
            "Your log lacks the requests that you refused, so its replay cannot show the failures "
            "of overbooking, and may overstate the gain."
            + (f" No risk above {GENTLER_RISKS[-1]:.0%} was tried." * answer.owner.stated_duration)
        )
    elif own is not plain:
        gain = own.later.profit - plain.later.profit
        sentences.append(
            f"On the later part it earned {abs(gain):,.0f} {'less' if gain < 0 else 'more'} than "
            f"{plain.rule}, served {own.later.served:,.0f} against {plain.later.served:,.0f}, "
            f"and left {counted(own.later.failed, 'customer')} without the unit "
            f"that they had booked, against {plain.later.failed:,.0f}."
        )
        if gain < 0 or own.later.failed > plain.later.failed:
            sentences[-1] += f" To do without it, pass --policy {plain.rule}."
    return sentences


def trial_table(answer: Answer) -> Table:
    def row(trial: Trial) -> list[str]:
        figures = trial.earlier.profit, *trial.later
        return [str(trial.rule), *(f"{figure:,.0f}" for figure in figures)]

    days = 0, answer.choice.split, answer.past.days - 1
    first, split, last = (answer.owner.first_day + day for day in days)
    return Table(
        f"Your log, replayed with {counted(answer.owner.params.units, 'unit')}",
        f"earlier: from {first}; later: {split} to {last}",
        ["policy", "earlier profit", "later profit", "declined", "served", "failed"],
        list(map(row, answer.choice.trials)),
        notes=("The counts are of the later part. Failed: accepted, and then given no unit.",),
    )


def as_document(answer: Answer, is_named: bool) -> dict[str, Any]:
    trials = [
        {"policy": rule.name, **rule.numbers, "earlier": early._asdict(), "later": late._asdict()}
        for rule, early, late in answer.choice.trials
    ]
    return {
        "policy": answer.choice.rule.name,
        "options": answer.choice.rule.numbers,
        "answer": summary(answer, is_named),
        "notes": answer.owner.cautions + answer.notes,
        "trials": trials,
        "decisions": [each._asdict() for each in answer.decisions],
    }
