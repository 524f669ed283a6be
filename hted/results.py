"""What a run or a study gives: a summary and pandas tables, which can be saved and loaded again."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from forecasts.errors import InputError, Problem
from hted.storage.folders import SUMMARY, claim, recover, replacing
from hted.storage.formats import column_types, read_csv, write_csv, write_json

if TYPE_CHECKING:
    from hted.case import Case

FORMAT = 1
REPORT = "report.html"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Results:
    """`results["ledger"]` is short for `results.tables["ledger"]`. docs/results.md lists the tables."""

    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    # Of a comparison: each policy's own results.
    runs: Mapping[str, "Results"] = field(default_factory=dict)
    _case: Callable[[], "Case"]

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self.tables:
            raise KeyError(f"no table {table!r}; there are {', '.join(self.tables)}")
        return self.tables[table]

    def __repr__(self) -> str:
        return f"<hted.Results: {self.summary['kind']} of {self.summary['name']!r}, tables {', '.join(self.tables)}>"

    @property
    def case(self) -> "Case":
        """The case as it was resolved."""
        return self._case()

    def hourly_dispatch(self, year: int) -> pd.DataFrame:
        """Of a run: the kW that each flow gives to (+) or takes from (-) each carrier, with all plant at work."""
        from hted.tables import hourly_table

        if self.summary["kind"] != "run":
            remedy = f"Name one of its runs ({', '.join(self.runs)})." if self.runs else "Use the results of a run."
            raise InputError(Problem("results", f"those of '{self.summary['kind']}' have no dispatch. {remedy}"))
        project = self.case.project
        if year not in (years := project.site.years):
            raise InputError(Problem("--year", f"{year} is outside the horizon. Give {years[0]} to {years[-1]}."))
        return hourly_table(project, self["fleet"].to_dict("records"), year)

    def save(self, folder: str | Path) -> None:
        """Write the tables, the summary, the case and the report. An earlier result there is replaced whole."""
        with replacing(claim(folder, for_futures=self.summary["kind"] == "montecarlo")) as draft:
            self._write(draft, with_report=True)

    def _write(self, folder: Path, with_report: bool) -> None:
        from hted.report import render_report

        self.case.save(folder)
        for name, table in self.tables.items():
            write_csv(table, folder / f"{name}.csv")
        for name, run in self.runs.items():
            (folder / name).mkdir()
            run._write(folder / name, with_report=False)
        if with_report:
            (folder / REPORT).write_text(render_report(self), encoding="utf-8")
        contents = {
            "runs": list(self.runs),
            "tables": {name: column_types(table) for name, table in self.tables.items()},
            "files": sorted({SUMMARY, REPORT, *(entry.name for entry in folder.iterdir())}),
        }
        write_json({**self.summary, "saved_runs": contents.pop("runs"), **contents}, folder / SUMMARY)


def load_results(folder: str | Path) -> Results:
    """Open what a command, or `Results.save`, has written."""
    path = Path(folder).expanduser().resolve()
    recover(path)
    if not (path / SUMMARY).is_file():
        raise InputError(Problem(str(folder), f"holds no {SUMMARY}. Name the folder that was given as --out."))
    file = SUMMARY
    try:
        summary = json.loads((path / SUMMARY).read_text("utf-8-sig"))
        if summary["format"] != FORMAT:
            message = f"has format {summary['format']}, and this version reads format {FORMAT}. Upgrade hted."
            raise InputError(Problem(str(path / SUMMARY), message))
        types_by_table, run_names, _ = (summary.pop(key) for key in ("tables", "saved_runs", "files"))
        tables = {}
        for name, types in types_by_table.items():
            file = f"{name}.csv"
            tables[name] = read_csv(path / file, types)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        message = f"is missing or is not as hted wrote it ({error}). Restore it, or run the command again."
        raise InputError(Problem(str(path / file), message)) from None
    runs = {name: load_results(path / name) for name in run_names}
    return Results(summary=summary, tables=tables, runs=runs, _case=cache(partial(_saved_case, path)))


def _saved_case(folder: Path) -> "Case":
    from hted.case import load_case

    return load_case(folder)
