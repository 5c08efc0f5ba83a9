"""Chapters 3 and 4 of Fan You's thesis."""

from lendgym.eval.papers import Reproduction
from lendgym.eval.papers.game_store import featured, inventory

REPRODUCTIONS: dict[str, Reproduction] = {
    "game-store-table-b.1": inventory.table_b_1,
    "game-store-tables-4.3-to-4.5": featured.tables_4_3_to_4_5,
}
