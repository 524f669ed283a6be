"""Writing so that an interruption leaves the earlier result or the new one, and never half of either."""

import hashlib
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from forecasts.errors import InputError, Problem
from hted.storage.formats import read_json

SUMMARY = "summary.json"
FUTURES = "futures"
# What a file manager leaves in any folder that it has shown.
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}
_HOURLY_DISPATCH = re.compile(r"dispatch-\d{4}\.csv")


def checksum(path: Path) -> str | None:
    """None if the file cannot be read. Line ends do not count, since version control and mail change them."""
    try:
        return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:16]
    except OSError:
        return None


def _contents(folder: Path) -> dict[str, Any] | None:
    """The summary of the result in the folder, or None if there is none. Other programs write a summary.json too."""
    try:
        summary = read_json(folder / SUMMARY)
    except (OSError, ValueError):
        return None
    is_ours = isinstance(summary, dict) and all(isinstance(summary.get(key), list) for key in ("files", "saved_runs"))
    return summary if is_ours else None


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
    # Out of the way in one step: half deleted, what is left of it would pass for the user's own files.
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=f".{folder.name}.") as holder:
        aside.rename(Path(holder) / folder.name)


def _carry_over(old: Path, new: Path) -> None:
    """Move whatever the user added to an old result, or changed in it, into the new one."""
    contents = _contents(old) or {"files": []}
    changed = [name for name, saved in contents.get("checksums", {}).items() if checksum(old / name) != saved]
    for entry in list(old.iterdir()):
        if entry.name not in contents["files"] or entry.name in changed or entry.is_symlink():
            target = new / entry.name
            # Under its own name, it would pass for a part of the new result.
            if entry.name in changed or _HOURLY_DISPATCH.fullmatch(entry.name):
                target = _kept(target)
            while os.path.lexists(target):
                target = _kept(target)
            entry.rename(target)
        elif entry.is_dir():
            (new / entry.name).mkdir(exist_ok=True)
            _carry_over(entry, new / entry.name)
            if not any((new / entry.name).iterdir()):
                (new / entry.name).rmdir()


def _kept(path: Path) -> Path:
    return path.with_name(f"{path.stem}.kept{path.suffix}")


def claim(folder: str | Path, for_futures: bool = False) -> Path:
    """Check, before any work is done, that results can go there without loss."""

    def refuse(fault: str) -> InputError:
        return InputError(Problem("--out", f"{folder} {fault}. Name a new folder."))

    try:
        path = Path(os.path.realpath(os.path.expanduser(folder)))
        recover(path)
        if fault := _fault(path, for_futures):
            raise refuse(fault)
        # Missing folders are made only when there is something to put in them.
        with tempfile.TemporaryDirectory(dir=next(parent for parent in path.parents if parent.exists())):
            return path
    except OSError as error:
        raise refuse(f"cannot be written to ({error.strerror})") from None


def _fault(path: Path, for_futures: bool) -> str | None:
    if path.exists() and not path.is_dir():
        return "is a file"
    if Path.cwd().resolve().is_relative_to(path):
        return "holds the working folder, and results replace their folder whole"
    if os.path.ismount(path):
        return "is a mount point, and results replace their folder whole"
    if (around := _contents(path.parent)) and path.name in around["files"]:
        return f"is a part of the results in {path.parent}"
    if (path / FUTURES / "settings.json").exists():
        return None if for_futures else "holds the futures of a Monte Carlo run"
    if path.exists() and not _contents(path) and any(map(_is_worth_keeping, path.iterdir())):
        return "holds other files and no earlier result"
    return None


def _is_worth_keeping(entry: Path) -> bool:
    # A Monte Carlo run that was killed while it saved its settings leaves no more than their draft.
    if entry.name == FUTURES and entry.is_dir():
        return any(not inner.name.startswith(".settings.json.") for inner in entry.iterdir())
    return entry.name not in _LITTER


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yields an empty folder, which takes the place of `folder` once it is complete."""
    folder.parent.mkdir(parents=True, exist_ok=True)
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
