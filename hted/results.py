"""What a run or a study gives: a summary and pandas tables, which can be saved and loaded again."""

import csv
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from forecasts.errors import InputError, Problem
from hted.storage.folders import FUTURES, SUMMARY, checksum, claim, recover, replacing
from hted.storage.formats import column_types, read_csv, read_json, write_csv, write_json

if TYPE_CHECKING:
    from hted.case import Case

FORMAT = 1
REPORT = "report.html"
_KINDS = ("plan", "run", "compare", "montecarlo", "sensitivity", "rtr", "carbon", "zero-carbon")
_TYPE_BY_KEY = {
    "format": int,
    **dict.fromkeys(("kind", "name", "currency", "case_fingerprint"), str),
    **dict.fromkeys(("horizon", "solving", "technologies", "tables"), dict),
    **dict.fromkeys(("stages", "warnings", "saved_runs", "files"), list),
}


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
            runs = ", ".join(self.runs)
            remedy = f"Name the folder of one of its runs ({runs})." if runs else "Use the results of a run."
            raise InputError(Problem("results", f"those of '{self.summary['kind']}' have no dispatch. {remedy}"))
        project = self.case.project
        if year not in (years := project.site.years):
            raise InputError(Problem("--year", f"{year} is outside the horizon. Give {years[0]} to {years[-1]}."))
        return hourly_table(project, self["fleet"].to_dict("records"), int(year))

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
        names = sorted(entry.name for entry in folder.iterdir())
        contents = {
            "saved_runs": list(self.runs),
            "tables": {name: column_types(table) for name, table in self.tables.items()},
            "files": sorted({SUMMARY, REPORT, *names}),
            "checksums": {name: checksum(folder / name) for name in names if name not in (REPORT, *self.runs)},
        }
        write_json({**self.summary, **contents}, folder / SUMMARY)


def load_results(folder: str | Path) -> Results:
    """Open what a command, or `Results.save`, has written."""
    path = Path(folder).expanduser().resolve()
    recover(path)
    if not (path / SUMMARY).is_file():
        remedy = (
            "Its Monte Carlo run was stopped: repeat that command to finish it."
            if (path / FUTURES).is_dir()
            else "Name the folder that was given as --out."
        )
        raise InputError(Problem(str(folder), f"holds no {SUMMARY}. {remedy}"))
    with _reading(path / SUMMARY):
        summary = read_json(path / SUMMARY)
        if isinstance(summary["format"], int) and summary["format"] > FORMAT:
            message = f"has format {summary['format']}, and this version reads format {FORMAT}. Upgrade hted."
            raise InputError(Problem(str(path / SUMMARY), message))
        for key, kind in _TYPE_BY_KEY.items():
            if not isinstance(summary[key], kind):
                raise ValueError(f"{key} is {summary[key]!r}")
        if summary["kind"] not in _KINDS:
            raise ValueError(f"kind is {summary['kind']!r}")
        types_by_table, run_names, _ = (summary.pop(key) for key in ("tables", "saved_runs", "files"))
        checksums = dict(summary.pop("checksums", {}))
    tables = {}
    for name, types in types_by_table.items():
        with _reading(file := path / f"{name}.csv"):
            tables[name] = read_csv(file, types)
        if checksum(file) != checksums.pop(file.name, checksum(file)):
            summary["warnings"].append(f"{file.name} was changed after hted wrote it, and is shown as it is now.")
    runs = {name: load_results(path / name) for name in run_names}
    saved_case = _SavedCase(path, summary["case_fingerprint"], checksums)
    return Results(summary=summary, tables=tables, runs=runs, _case=saved_case)


@contextmanager
def _reading(file: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, csv.Error) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else getattr(error, "strerror", error)
        message = f"is not as hted wrote it ({reason}). Restore it, or run the command again."
        raise InputError(Problem(str(file), message)) from None


@dataclass
class _SavedCase:
    """Read when first asked for, since that is slow and few need it."""

    folder: Path
    fingerprint: str
    checksums: Mapping[str, str]
    case: "Case | None" = None

    def __call__(self) -> "Case":
        from hted.case import load_case

        if self.case is None:
            case = load_case(self.folder)
            changed = [name for name, saved in self.checksums.items() if checksum(self.folder / name) != saved]
            if changed and case.fingerprint != self.fingerprint:
                message = "no longer holds the case of these results. Restore it, or run the command again."
                raise InputError(Problem(str(self.folder / changed[0]), message))
            self.case = case
        return self.case
