"""How fast demand and prices change, apart from their seasons."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, xlogy

from lendgym.envs.core.jit import Floats, Ints
from lendgym.envs.demand.blocks import DAY
from lendgym.envs.demand.log import Log
from lendgym.plan.notes import TREND
from lendgym.plan.stock.sold_out import SoldOut

YEAR = 365.25
YEAR_OR_NEARLY = 350  # A shorter log cannot tell growth from the time of year.
FASTEST = np.log(5)  # No trend is taken to change demand more than fivefold in a year.
_MOST_WEEKS, _FEWEST_WEEKS, _FEWEST_BOOKINGS = 156, 8, 30
_WAVES = (0, 1, 2, 4, 6)  # Sine waves in a year, of which the seasons are made.
_NINETY_PERCENT = 1.645
_WORTH_TELLING = 0.05
# The weeks that have a peer a year before are compared with it in so many stretches at most.
_STRETCHES, _WEEKS_IN_A_STRETCH, _BY_CHANCE = 6, 4, 0.001


class Trend(NamedTuple):
    """Slopes are logarithms of a year's growth."""

    slope: float = 0.0
    error: float = np.inf
    waves: int = 0
    usual: float = 0.0  # What is expected where the log shows nothing.
    doubt: str = ""  # Why the slope is not carried on, if it is not.

    @property
    def likely(self) -> float:
        """Drawn towards the usual slope as far as chance could explain it."""
        excess = 0.0 if self.doubt else self.slope - self.usual
        trust = max(0.0, 1 - (self.error / excess) ** 2) if excess else 0.0
        return float(np.clip(self.usual + trust * excess, -FASTEST, FASTEST))

    @property
    def interval(self) -> tuple[float, float] | None:
        if not np.isfinite(self.error):
            return None
        margin = _NINETY_PERCENT * self.error
        low, high = np.clip([self.slope - margin, self.slope + margin], -FASTEST, FASTEST)
        return min(low, self.likely), max(high, self.likely)

    def note(self) -> str:
        if abs(self.slope) < max(3 * self.error, _WORTH_TELLING):
            return ""
        if self.doubt:
            return (
                f"{TREND}demand seems to change, but {self.doubt}, so it is no trend to carry on."
            )
        return (
            f"{TREND}demand changes by about {np.expm1(self.slope):+.0%} a year. For the days "
            "after the log, give `stock` --ahead DAYS."
        )


def trend_of(
    log: Log, sold_out: SoldOut | None, first: int = 0, pool: Trend | None = None
) -> Trend:
    """From day `first` on. A product has the waves of its `pool`, and leans to its slope."""
    usual = pool.likely if pool else 0.0
    weeks = min((log.days - first) // 7, _MOST_WEEKS)
    if weeks < _FEWEST_WEEKS or log.customers < _FEWEST_BOOKINGS:
        return Trend(usual=usual, slope=usual)
    open_share = sold_out.open_share if sold_out and sold_out.turned_away else np.ones(log.days)
    counts, exposure = (
        daily[-7 * weeks :].reshape(weeks, 7).sum(axis=1)
        for daily in (log.starts_in_cells(DAY), open_share)
    )
    if np.count_nonzero(counts) < _FEWEST_WEEKS:
        return Trend(usual=usual, slope=usual)
    tried = (0,) if 7 * weeks < YEAR_OR_NEARLY else (pool.waves,) if pool else _WAVES
    fits = [_regression(counts, exposure.clip(1e-6), waves) for waves in tried]
    noise = fits[-1].dispersion
    best = min(fits, key=lambda fit: fit.deviance / noise + 2 * fit.trend.waves * np.log(weeks))
    # Among many products some show a slope by chance, so each needs twice the evidence.
    doubt = "" if 7 * weeks < YEAR_OR_NEARLY else _doubt(counts / exposure.clip(0.1) * 7)
    return best.trend._replace(
        usual=usual, error=best.trend.error * (2 if pool else 1), doubt=doubt
    )


def _doubt(weekly: Floats) -> str:
    """A trend gives every stretch the same ratio to its own weeks a year before.

    A thin start or end, a gap or a ramp-up does not, and the regression would read it as a trend.
    """
    count = min((len(weekly) - 52) // _WEEKS_IN_A_STRETCH, _STRETCHES)
    if count < 2:
        return "too few weeks have a peer a year before to check that"
    now, before = (
        np.array([part.sum() for part in np.array_split(each, count)])
        for each in (weekly[52:], weekly[:-52])
    )
    noise = max(1.0, np.mean(np.diff(weekly) ** 2 / (weekly[1:] + weekly[:-1]).clip(1)))
    both = now + before
    share = now.sum() / both.sum().clip(1)
    surprise = ((now - share * both) ** 2 / (share * (1 - share) * both).clip(1e-9)).sum() / noise
    if chdtrc(count - 1, surprise) > _BY_CHANCE:
        return ""
    low, high = (f"{each((now + 1) / (before + 1)) - 1:+.0%}" for each in (np.min, np.max))
    return (
        f"the change on the year before runs from {low} to {high}, as when a log's start or end "
        "is thin or it has a gap"
    )


def price_slope(log: Log) -> float:
    """From each week and that week a year before. 0 unless it is clear.

    The price of a day and that of a booking must agree, since a change of lengths moves just one.
    """
    kept, weeks = log.walk_ins, log.days // 7
    if kept.price is None or weeks < 52 + _FEWEST_WEEKS:
        return 0.0
    weeks_ago = (log.days - 1 - kept.start // DAY) // 7
    paid, time, bookings = (
        np.bincount(weeks_ago, each, weeks)[:weeks] for each in (kept.price, kept.duration, None)
    )
    daily, whole = (_yearly_change(paid, each) for each in (time, bookings))
    return daily if daily * whole > 0 else 0.0


def _yearly_change(paid: Floats | Ints, sold: Floats | Ints) -> float:
    rates = np.log(np.divide(paid, sold, out=np.full(len(paid), np.nan), where=paid > 0))
    changes = (rates[:-52] - rates[52:])[:52]
    changes = changes[~np.isnan(changes)]
    if len(changes) < _FEWEST_WEEKS:
        return 0.0
    error = changes.std(ddof=1) / np.sqrt(len(changes))
    return float(changes.mean()) if abs(changes.mean()) > max(3 * error, 0.01) else 0.0


class _Regression(NamedTuple):
    trend: Trend
    deviance: float
    dispersion: float


def _regression(counts: Floats, exposure: Floats, waves: int) -> _Regression:
    """Of each week's bookings, which are Poisson in number but for a common excess of noise."""
    from sklearn.linear_model import PoissonRegressor

    years = (np.arange(len(counts)) - len(counts) / 2) * 7 / YEAR
    angles = 2 * np.pi * np.outer(years, np.arange(1, waves + 1))
    terms = np.column_stack([years, np.sin(angles), np.cos(angles)])
    mean = counts.sum() / exposure.sum()
    # The slight penalty keeps a season with no bookings from running off to minus infinity.
    model = PoissonRegressor(alpha=1e-5, solver="newton-cholesky")
    model.fit(terms, counts / exposure / mean, sample_weight=exposure)
    expected = (model.predict(terms) * exposure * mean).clip(1e-9)
    residuals = (counts - expected) / np.sqrt(expected.clip(0.1))
    squares = residuals @ residuals
    dispersion = max(1.0, squares / (len(counts) - terms.shape[1] - 1))
    # Weeks that are busy in runs say less than independent ones would.
    carry = np.clip(residuals[1:] @ residuals[:-1] / max(squares, 1e-9), 0, 0.9)
    design = np.column_stack([terms, np.ones(len(counts))])
    variance = np.linalg.pinv(design.T * expected @ design)[0, 0]
    error = np.sqrt(variance * dispersion * (1 + carry) / (1 - carry))
    deviance = 2 * (xlogy(counts, counts / expected) - counts + expected).sum()
    return _Regression(Trend(float(model.coef_[0]), float(error), waves), deviance, dispersion)
