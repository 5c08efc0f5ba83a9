"""Each branch's checkouts in a year, or its copies, from files of published totals."""

import pandas as pd

from lendgym.envs.core.jit import Flags
from lendgym.errors import InputError
from lendgym.plan.fit.library.figures import read_records
from lendgym.plan.fit.library.layout import Figure, upright
from lendgym.plan.fit.library.locations import branches_of
from lendgym.plan.fit.library.spans import NO_YEAR, spans_between, years_covered
from lendgym.tables import Paths, ReadOptions, Table
from lendgym.tables.read import find_headers
from lendgym.tables.text import fold
from lendgym.wording import counted, name_some

_YEAR = pd.Timedelta(days=371)  # Of 53 weeks.
_EXAMPLES = 5
_BRANCHES_TO_SUM = 3  # Fewer may add up to another by chance.


class Published:
    """One figure's records from all its files, with each file's receipt kept in step."""

    def __init__(
        self,
        paths: Paths,
        figure: Figure,
        options: ReadOptions,
        locations: Table | None,
        *,
        is_main: bool = True,
    ) -> None:
        headers, guesses = find_headers(paths, figure.columns, options)
        headers = [upright(header, figure, options) for header in headers]
        guesses += [h.grid.guess for h in headers if h.grid.guess and h.grid.guess not in guesses]
        parts = [read_records(header, figure, options, is_main=is_main) for header in headers]
        self.tables = [table for table, _ in parts]
        self.tables[0].receipt.guesses[:0] = guesses
        self.path = self.tables[0].path
        frames = [records.assign(file=at) for at, (_, records) in enumerate(parts)]
        self.records = _labelled(pd.concat(frames, ignore_index=True), locations)
        self.notes: list[str] = []
        self._role = figure.role
        self._name_columns()

    def drop(self, records: Flags, reason: str, show: str | None = None) -> None:
        """A row goes to its receipt when the last of its figures is dropped."""
        gone, self.records = self.records[records], self.records[~records]
        if self.records.empty:
            raise InputError(f"{self.path}: no row is left: {reason}")
        for file, rows in gone.groupby("file"):
            rows = rows[~rows["row"].isin(self.records["row"][self.records["file"] == file])]
            if not rows.empty:
                examples = rows[show].unique()[:_EXAMPLES] if show else ()
                count, first = rows["row"].nunique(), int(rows["row"].min())
                self.tables[file].receipt.count(reason, count, first, examples)
        self._name_columns()

    def _name_columns(self) -> None:
        """Let each receipt say which columns the figures come from."""
        for file, headings in self.records.groupby("file")["heading"]:
            ends = dict.fromkeys(headings.iloc[[0, -1]])
            self.tables[file].receipt.columns[self._role] = " to ".join(ends)

    def a_years_flow(self, year: str | None) -> None:
        """Keep one year's figures, and scale them up if they cover only part of it."""
        self._settle_lone_dates()
        self._keep_year(year)
        self.drop(self.records["value"].isna().to_numpy(), f"no {self._role}", "label")
        self._drop_overlaps()
        self._refuse_repeats()
        self._drop_sum_of_branches()
        dated = self.records[self.records["first"].notna()]
        # A report made during the year has zeros for the months to come.
        dated = dated[dated.groupby("first")["value"].transform("sum") > 0]
        if dated.empty:
            return
        covered = years_covered(dated["first"], dated["last"])
        if abs(covered - 1) > 0.005:
            self.records = self.records.assign(value=self.records["value"] / covered)
            self.notes.append(
                f"The {self._role} cover {counted(12 * covered, 'month', spec='.3g')}, so they are "
                f"multiplied by {1 / covered:.3g} to make a year; the rest of it may differ."
            )
        ends = dated.groupby("label", sort=False)
        short = [
            str(label)
            for label, own in ends
            if years_covered(own["first"], own["last"]) < 0.99 * covered
        ]
        if short:
            self.notes.append(
                f"Periods with no figure count as no {self._role}, at {name_some(short)}."
            )

    def one_count(self, year: str | None, near: pd.Timestamp) -> None:
        """Keep each branch's count of one date: the nearest to `near`, or else the latest."""
        is_yearly = self.records["first"].dt.is_year_start & self.records["last"].dt.is_year_end
        if year and (is_yearly.all() or self._of_year(year).any()):
            self._keep_year(year)
        self.drop(self.records["value"].isna().to_numpy(), f"no {self._role}", "label")
        self._refuse_repeats()
        records = self.records
        if records["first"].nunique() < 2:
            return
        # A period's count is taken at its end, and a date's on that day.
        taken = records["last"].where(records["year"].eq("") | is_yearly, records["first"])
        if pd.isna(near) or near.year <= NO_YEAR + 1 or taken.max().year <= NO_YEAR + 1:
            near = taken.max()
        distance = (taken - near - pd.Timedelta(hours=1)).abs()
        recounted = (
            records.duplicated(["source", "kind"]).groupby(records["source"]).transform("any")
        )
        further = distance > distance.groupby(records["source"]).transform("min")
        self.drop((further & recounted).to_numpy(), "counted on another date")

    def _settle_lone_dates(self) -> None:
        """Files that have one date each show their periods only together."""
        lone = self.records["is_guess"]
        days = self.records["first"][lone].to_numpy("datetime64[D]")
        if len(set(days)) > 1:
            spans = pd.DataFrame(spans_between(days), self.records.index[lone])
            self.records.update(spans[["first", "last"]])
        elif lone.any():
            self.notes.append(
                f"The {self._role} have one date, {days[0]}, so they are taken for a whole year's."
            )

    def _of_year(self, year: str) -> pd.Series:
        exact = self.records["year"].map(fold) == fold(year)
        if exact.any():
            return exact
        numbers = self.records["year"].str.replace(r"^FY ?", "", regex=True)
        return numbers.str.replace(r"^(?=\d\d(?!\d))", "20", regex=True).str.startswith(year)

    def _keep_year(self, year: str | None) -> None:
        records = self.records
        years = [label for label in records["year"][records["value"].notna()].unique() if label]
        if year and not years:
            self.tables[0].receipt.guesses.append(
                f"It has no years, so its figures were taken as {year}'s."
            )
        elif year and self._of_year(year).any():
            self.drop(~self._of_year(year).to_numpy(), f"not of {year}", "year")
        elif year or (len(years) > 1 and _longer_than_a_year(records.dropna(subset="value"))):
            raise InputError(
                f"{self.path} has figures by year: pass --year, one of {', '.join(years)}"
            )

    def _drop_overlaps(self) -> None:
        """Where a year or a quarter stands beside its months, the months are kept."""
        records = self.records.assign(days=self.records["last"] - self.records["first"])
        series = records.groupby(["source", "kind"])
        whole = series["last"].transform("max") - series["first"].transform("min")
        overlap = series["days"].transform("sum") > whole
        is_longer = records["days"] > 1.5 * series["days"].transform("min")
        self.drop((overlap & is_longer).to_numpy(), "a total")

    def _drop_sum_of_branches(self) -> None:
        """A first or last row that equals all the others together is a total, whatever its name."""
        sums = self.records.groupby("branch", sort=False)["value"].sum()
        ends = sums.iloc[[0, -1]]
        if (sums > 0).sum() > _BRANCHES_TO_SUM:
            is_sum = self.records["branch"].isin(ends.index[2 * ends == sums.sum()])
            self.drop(is_sum.to_numpy(), "the sum of the other branches", "label")

    def _refuse_repeats(self) -> None:
        again = self.records[self.records.duplicated(["source", "kind", "first"])]
        if not again.empty:
            row, file, label = again.iloc[0][["row", "file", "label"]]
            raise InputError(
                f"{self.tables[file].path}, row {row}: {label!r} is listed twice; --where can pick "
                "one row, --column period=NAME dates them, and --column type=NAME adds them up"
            )


def _longer_than_a_year(records: pd.DataFrame) -> bool:
    return bool(records["last"].max() - records["first"].min() > _YEAR)


def _labelled(records: pd.DataFrame, locations: Table | None) -> pd.DataFrame:
    """With each record's `label` to show, its `branch` to group by, and its `source` as written."""
    records["name"] = records["name"].str.rstrip("* ")  # A footnote's mark.
    records["source"] = records["name"].map(fold) + "|" + records["id"].map(fold)
    if locations is not None:
        name_of = dict(zip(records["id"].map(fold), records["name"], strict=True))
        for column in ("name", "id"):
            old = records[column].unique().tolist()
            new = records[column].map(dict(zip(old, branches_of(old, locations), strict=True)))
            moved = new != records[column]
            records.loc[moved, "id"] = new
            records.loc[moved, "name"] = new.map(lambda code: name_of.get(fold(code), ""))
    records["label"] = records["name"].where(records["name"] != "", records["id"])
    records["branch"] = records["label"].map(fold)
    return records
