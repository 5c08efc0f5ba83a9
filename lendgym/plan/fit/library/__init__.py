"""A library system from a library's own exports, or from its published totals."""

from lendgym.plan.fit.library.choices import LibraryChoices
from lendgym.plan.fit.library.exports import fit_exports
from lendgym.plan.fit.library.totals import fit_totals

__all__ = ["LibraryChoices", "fit_exports", "fit_totals"]
