"""Monte Carlo's finished futures, each saved at once, so that a stopped run can go on."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from forecasts.errors import InputError, Problem
from hted.storage.folders import FUTURES, replacing_file
from hted.storage.formats import plain, write_json
from sim.records import Row


class FutureStore:
    def __init__(self, folder: Path, settings: Mapping[str, Any]) -> None:
        """`settings` is all that the futures depend on. Those already in the folder must have had the same."""
        self._folder = folder / FUTURES
        path = self._folder / "settings.json"
        if not path.exists():
            self._folder.mkdir(parents=True, exist_ok=True)
            with replacing_file(path) as draft:
                write_json(settings, draft)
        saved = _read(path) or {}
        if changed := [name for name, value in plain(settings).items() if saved.get(name) != value]:
            details = "; ".join(
                "another case" if name == "case" else f"{name} {saved.get(name)}, not {settings[name]}"
                for name in changed
            )
            message = f"{folder} holds futures of {details}. Repeat the earlier command, or name a new folder."
            raise InputError(Problem("--out", message))

    def finished(self, count: int) -> dict[int, list[Row]]:
        """Of the first `count`. One that failed, or whose file is damaged, is left to be run again."""
        saved = {index: _read(self._path(index)) for index in range(count)}
        return {index: rows for index, rows in saved.items() if rows and not any(row["error"] for row in rows)}

    def save(self, rows: list[Row]) -> None:
        with replacing_file(self._path(rows[0]["run"])) as draft:
            write_json(rows, draft)

    def _path(self, index: int) -> Path:
        return self._folder / f"{index:06}.json"


def _read(path: Path) -> Any:
    try:
        return json.loads(path.read_text("utf-8"))
    except (OSError, ValueError):
        return None
