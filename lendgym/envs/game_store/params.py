"""The keywords of `GameStore-v0`. The defaults are the thesis's sections 3.4.2 and 4.7.1."""

from dataclasses import dataclass

from lendgym.envs.core import checks
from lendgym.errors import InputError

# The keywords that only one model reads.
OWN_KEYWORDS = {
    "inventory": ("items", "rankings", "never_buy", "history"),
    "featured": ("segments", "featured_items", "personal_items", "featured_weight"),
}

MAX_CUSTOMERS = 100_000
MAX_SHELF = 20
MAX_ITEMS = 500
MAX_RANKINGS = 1_000
MAX_HISTORY = 1_000
MAX_SEGMENTS = 50
MIN_WEIGHT, MAX_WEIGHT = 1e-3, 1e3
MAX_CELLS = 10_000_000  # Of the log, and of the table of who owns what.


@dataclass(frozen=True, eq=False)
class GameStoreParams:
    model: str = "inventory"
    customers: int = 1000  # U
    shelf: int = 3  # K
    items: int = 50  # N
    rankings: int = 100  # k
    never_buy: float = 0.2  # p_0
    history: int = 20  # T
    segments: int = 2  # |S|
    featured_items: int = 10  # |N^F|
    personal_items: int = 20  # |N^J|
    featured_weight: float = 1.5

    def __post_init__(self) -> None:
        checks.keep(
            self,
            model=checks.choice("model", self.model, OWN_KEYWORDS),
            customers=checks.whole("customers", self.customers, 1, MAX_CUSTOMERS),
            shelf=checks.whole("shelf", self.shelf, 1, MAX_SHELF),
            items=checks.whole("items", self.items, 1, MAX_ITEMS),
            rankings=checks.whole("rankings", self.rankings, 2, MAX_RANKINGS),
            never_buy=checks.number("never_buy", self.never_buy, high=1.0),
            history=checks.whole("history", self.history, 0, MAX_HISTORY),
            segments=checks.whole("segments", self.segments, 1, MAX_SEGMENTS),
            featured_items=checks.whole("featured_items", self.featured_items, 1, MAX_ITEMS),
            personal_items=checks.whole("personal_items", self.personal_items, 1, MAX_ITEMS),
            featured_weight=checks.number(
                "featured_weight", self.featured_weight, MIN_WEIGHT, MAX_WEIGHT
            ),
        )
        self._refuse_the_other_models_keywords()
        if self.model == "inventory":
            self._check_inventory_sizes()

    def _refuse_the_other_models_keywords(self) -> None:
        for model, names in OWN_KEYWORDS.items():
            for name in names:
                if model != self.model and getattr(self, name) != getattr(GameStoreParams, name):
                    raise InputError(f"{name} needs model={model!r}, got model={self.model!r}")

    def _check_inventory_sizes(self) -> None:
        if self.shelf > self.items:
            raise InputError(f"shelf must be at most items ({self.items}), got {self.shelf}")
        for product, cells in (
            ("customers times items", self.customers * self.items),
            ("customers times history times shelf", self.customers * self.history * self.shelf),
        ):
            if cells > MAX_CELLS:
                raise InputError(f"{product} must be at most {MAX_CELLS:,}, got {cells:,}")
