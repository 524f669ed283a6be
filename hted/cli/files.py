"""The commands that read or write files, and solve no stage."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import index
from pathlib import Path
from typing import Annotated

import typer

import hted
from forecasts.errors import InputError, Problem, raise_if_any
from hted.cli.options import Quiet, Saved, app

_BAD_PLACE = (PermissionError, NotADirectoryError, IsADirectoryError, FileExistsError, FileNotFoundError)


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder for the new case.")]) -> None:
    """Write a commented case with its data files, ready to edit."""
    from hted.case import write_starter

    folder = folder.expanduser()
    path = write_starter(folder)
    print(f"Wrote {path} and its data files. Next:\n  hted check {_typed(path)}")
    print(f"  hted plan {_typed(path)} --out {_typed(folder / 'results')}")


def _typed(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)


@contextmanager
def _writing(place: str) -> Iterator[None]:
    """A place that cannot be written to is the user's to change; a full disk is not a fault in the input."""
    try:
        yield
    except OSError as error:
        if not isinstance(error.__cause__ or error, _BAD_PLACE):
            raise
        cause = error.strerror if error.filename in (None, place) else f"{error.strerror}: {error.filename}"
        message = f"cannot be written to ({cause}). Close any program that has it open, or name another."
        raise InputError(Problem(place, message)) from None


def _write_again(path: Path, write: Callable[[Path], None]) -> None:
    """What the user changed in an earlier file of that name is kept."""
    from hted.results.storage.edits import keep_if_edited
    from hted.results.storage.writing import remove_drafts, replacing_file

    remove_drafts(path.parent, path.name)
    with replacing_file(path) as draft:
        write(draft)
        kept = keep_if_edited(path, draft)
    if kept:
        _warn([f"{path.name} may hold changes of yours, and is kept as {kept}."])


def _warn(warnings: list[str]) -> None:
    from hted.cli.terminal import print_warnings

    print_warnings(warnings)


@app.command()
def report(folder: Saved, quiet: Quiet = False) -> None:
    """Draw report.html again from the saved results alone."""
    from hted.report import render_report
    from hted.results.storage.contents import REPORT
    from hted.results.storage.writing import write_text

    folder = folder.expanduser()
    results = hted.load_results(folder)
    page = render_report(results)
    _warn(results.edit_warnings)
    with _writing(str(folder)):
        _write_again(folder / REPORT, lambda draft: write_text(draft, page))
    if not quiet:
        print(f"Wrote {folder / REPORT}")


@app.command()
def dispatch(
    folder: Saved,
    year: Annotated[int, typer.Option(help="Any year of the horizon.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: DIR/dispatch-YEAR.csv.")] = None,
    quiet: Quiet = False,
) -> None:
    """Save one year's hourly dispatch of a run or a plan as CSV."""
    from hted.api.arguments import collected_in
    from hted.results.storage.formats import write_csv

    path = (out or folder / f"dispatch-{year}.csv").expanduser()
    problems = [Problem("--out", f"{out} exists. Name a new file.")] if out and path.exists() else []
    with collected_in(problems):
        results = hted.load_results(folder)
        table = results.hourly_dispatch(year)
    raise_if_any(problems)
    _warn(results.edit_warnings)
    with _writing("--out" if out else str(path)):
        path.parent.mkdir(parents=True, exist_ok=True)
        _write_again(path, lambda draft: write_csv(table, draft))
    if not quiet:
        print(f"Wrote {path}")


@app.command()
def future(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The results of `hted montecarlo`.")],
    run: Annotated[int, typer.Option(metavar="I", help="The future's number in runs.csv.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the case.")],
    quiet: Quiet = False,
) -> None:
    """Save one of Monte Carlo's futures as a case for `hted run`."""
    from hted.api.arguments import collected_in, whole_number
    from hted.results.results import summary_of
    from hted.results.storage.writing import is_draft
    from hted.results.summary import Kind, needed

    out = out.expanduser()
    is_taken = out.is_file() or (out.is_dir() and not all(map(is_draft, out.iterdir())))
    problems = [Problem("--out", f"{out} is not empty. Name a new folder.")] if is_taken else []
    with collected_in(problems):
        results = hted.load_results(folder)
        with results.blaming_edits():
            summary = summary_of(results)
        if summary.kind is not Kind.MONTECARLO:
            raise InputError(Problem(str(folder), "holds no Monte Carlo results. Name the --out of `hted montecarlo`."))
        with results.blaming_edits():
            seed = index(needed(summary.seed, "seed"))
            problems += whole_number("run", run, 0, needed(summary.futures, "futures") - 1)
    raise_if_any(problems)
    _warn(results.edit_warnings)
    case = hted.future(results.case, run, seed)
    with _writing("--out"):
        case.save(out)
    if not quiet:
        solving = " ".join(f"--{name} {value}" for name, value in vars(summary.solving).items())
        print(f"Wrote {out / 'case.yaml'}. Next:\n  hted run {_typed(out)} {solving} --out {_typed(out / 'results')}")


@app.command()
def schema() -> None:
    """Print the JSON Schema of the case file, for editors."""
    from hted.case import json_schema

    print(json.dumps(json_schema(), indent=2))
