"""Writing so that an interruption leaves the earlier result or the new one, and never half of either."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from forecasts.errors import InputError, Problem

SUMMARY = "summary.json"
FUTURES = "futures"
# What a file manager leaves in any folder that it has shown.
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}


def _own_entries(folder: Path) -> list[str] | None:
    """What an earlier result in the folder consists of, or None if it holds no result."""
    try:
        return list(json.loads((folder / SUMMARY).read_text("utf-8"))["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _aside(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.replaced")


def recover(folder: Path) -> None:
    """Finish or take back a swap that was cut short."""
    if not folder.name or not (aside := _aside(folder)).is_dir():
        return
    if not folder.exists():
        aside.rename(folder)
        return
    _carry_over(aside, folder)
    shutil.rmtree(aside)


def _carry_over(old: Path, new: Path) -> None:
    """Move whatever the user added to an old result into the new one."""
    own = _own_entries(old) or []
    for entry in list(old.iterdir()):
        if entry.name not in own:
            target = new / entry.name
            while target.exists():
                target = target.with_name(f"{target.stem}.kept{target.suffix}")
            entry.rename(target)
        elif entry.is_dir():
            (new / entry.name).mkdir(exist_ok=True)
            _carry_over(entry, new / entry.name)
            if not any((new / entry.name).iterdir()):
                (new / entry.name).rmdir()


def claim(folder: str | Path, for_futures: bool = False) -> Path:
    """Check, before any work is done, that results can go there without loss."""
    path = Path(folder).expanduser().resolve()

    def refuse(fault: str) -> InputError:
        return InputError(Problem("--out", f"{folder} {fault}. Name a new folder."))

    try:
        recover(path)
        if path.is_file():
            raise refuse("is a file")
        if Path.cwd().resolve().is_relative_to(path):
            raise refuse("holds the working folder, and results replace their folder whole")
        if os.path.ismount(path):
            raise refuse("is a mount point, and results replace their folder whole")
        if (path / FUTURES / "settings.json").exists():
            if not for_futures:
                raise refuse("holds the futures of a Monte Carlo run")
        elif path.exists() and _own_entries(path) is None and {entry.name for entry in path.iterdir()} - _LITTER:
            raise refuse("holds other files and no earlier result")
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent):
            return path
    except OSError as error:
        raise refuse(f"cannot be written to ({error.strerror})") from None


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yields an empty folder, which takes the place of `folder` once it is complete."""
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=f".{folder.name}.") as holder:
        draft = Path(holder) / folder.name
        draft.mkdir()
        yield draft
        try:
            if folder.exists():
                folder.rename(_aside(folder))
            draft.rename(folder)
        finally:
            recover(folder)


@contextmanager
def replacing_file(path: Path) -> Iterator[Path]:
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
