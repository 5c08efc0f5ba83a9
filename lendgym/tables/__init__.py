"""The one reader for operators' files: CSV, spreadsheets and Parquet, as people save them.

    table = read_table("plan.csv", [Column("branch", required=True), Column("reserve")])
    branch = table.match("branch", system.branch_names)      # -1 where there is no such branch
    reserve = table.numbers("reserve", low=0, high=1)        # NaN where the cell is blank
    table.refuse(branch < 0, "branch", "is not a branch of this system")

See docs/files.md for what it accepts.
"""

from lendgym.tables.header import Column
from lendgym.tables.options import ReadOptions
from lendgym.tables.read import Paths, read_table
from lendgym.tables.receipt import Receipt
from lendgym.tables.table import Table, check_options_used

__all__ = ["Column", "Paths", "ReadOptions", "Receipt", "Table", "check_options_used", "read_table"]
