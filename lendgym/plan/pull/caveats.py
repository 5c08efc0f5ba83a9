"""What a pull list had to guess, and what its files could not tell it."""

from collections.abc import Iterator

from lendgym.envs.library.system import LibrarySystem
from lendgym.plan.copies import title_key
from lendgym.plan.fit.results import poor_fit
from lendgym.plan.pull.choice import Choices
from lendgym.plan.pull.today import Today, has_copy
from lendgym.tables import Table
from lendgym.wording import agreeing, name_some


def caveats(today: Today, choices: Choices, system: LibrarySystem) -> list[str]:
    notes = poor_fit(system)
    if guessed := int((~today.is_fitted[today.holds.title[list(choices.copy)]]).sum()):
        of_titles = agreeing(guessed, "is of a title", "are of titles")
        notes.append(
            f"{guessed:,} of the copies {of_titles} that the system does not name, so demand was "
            "guessed from the number of copies. A new fit measures it."
        )
    if strangers := today.branches[system.branches :]:
        notes.append(
            "The system lacks these branches, so they supply others only as a last resort: "
            f"{name_some(strangers, 10)}."
        )
    if choices.copy:
        notes += _blind_spots(today.inventory, today.hold_table)
    return notes


def _blind_spots(inventory: Table, holds: Table) -> Iterator[str]:
    def lacks(table: Table, *roles: str) -> bool:
        return not any(role in table for role in roles)

    if lacks(inventory, "status", "in_transit"):
        yield "The inventory does not show transfers, so a copy on its way home may be listed."
    unseen = {"itemlost": "lost", "withdrawn": "withdrawn", "notforloan": "not for loan"}
    if states := [state for role, state in unseen.items() if lacks(inventory, "status", role)]:
        yield f"The inventory does not show what is {' or '.join(states)}, so that may be listed."
    if title_key(inventory) == "title":
        yield "The inventory has no record numbers, so works of the same title count as one."
    if lacks(inventory, "status") and not has_copy(holds).any():
        yield (
            "No hold in the table has a copy yet. If the export leaves out those that do, a copy "
            "on the hold shelf may be listed."
        )
    if lacks(holds, "suspended"):
        yield "The hold table does not show which holds are suspended, so they get copies too."
    if lacks(holds, "hold_status", "collected", "removed"):
        yield "The hold table does not show which holds were collected, so it must have none."
    if unread := holds.receipt.bad:
        yield (
            f"{unread:,} of the hold table's rows could not be read. Such holds are in neither "
            "file, and a copy that is set aside for one may be listed."
        )
