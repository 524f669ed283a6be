"""CSV and JSON that come back as they were written, and are safe to open in a spreadsheet."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

# What a spreadsheet would take for a formula, a number, a date or a truth value; and the guard itself.
_NOT_PLAINLY_TEXT = re.compile(r"""^(\s*[=+\-@'\d.]|[\t\r]|(true|false)$)""", re.IGNORECASE)


def _guarded(text: str) -> str:
    return f"'{text}" if _NOT_PLAINLY_TEXT.match(text) else text


def column_types(table: pd.DataFrame) -> dict[str, str]:
    is_number = pd.api.types.is_numeric_dtype
    return {str(name): str(dtype) if is_number(dtype) else "text" for name, dtype in table.dtypes.items()}


def write_csv(table: pd.DataFrame, path: Path) -> None:
    texts = {name: table[name].map(str).map(_guarded) for name, kind in column_types(table).items() if kind == "text"}
    text = table.assign(**texts).rename(columns=_guarded).to_csv(index=False, lineterminator="\n")
    # Excel reads UTF-8 only with the mark, and simple scripts only without. Plain ASCII suits both.
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")


def read_csv(path: Path, types: Mapping[str, str]) -> pd.DataFrame:
    cells = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    cells = cells.rename(columns=lambda name: name.removeprefix("'"))
    return pd.DataFrame({name: _typed(cells[name], kind) for name, kind in types.items()})


def _typed(cells: pd.Series, kind: str) -> pd.Series:
    if kind == "text":
        return cells.str.removeprefix("'")
    if kind == "bool":
        return cells.str.lower() == "true"
    return pd.Series([float(cell or "nan") for cell in cells], dtype=float).astype(kind)


def plain(value: Any) -> Any:
    """As strict JSON holds it: NumPy's numbers as Python's, and None for what is not finite."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_json(value: Any, path: Path) -> None:
    path.write_text(json.dumps(plain(value), indent=2) + "\n", encoding="utf-8")
