"""The starts of one search, or of one run's years."""

from collections.abc import Hashable, Mapping

import numpy as np

from forecasts.hours import HOURS_PER_DAY as HOURS
from planner.day.arrays import DayArrays
from planner.day.starts import BASIS, BLOCKS_PER_ROW, Starts, new_starts

# About half of the room for inverses is ever written to.
_MOST_BYTES_OF_ONE_YEAR, _MOST_BYTES = 12e6, 160e6

# By the shape of an LP: the bases that it last had.
Seeds = Mapping[Hashable, tuple[np.ndarray, np.ndarray, np.ndarray]]


def shape_of(model: DayArrays, days: int, is_grid_down: bool = False) -> Hashable:
    return days, len(model.demand), len(model.limit), is_grid_down


class StartStore:
    """A year that has no starts of its own takes the bases of the last LP of its shape."""

    def __init__(self, seeds: Seeds | None = None) -> None:
        self._given = seeds or {}
        self._by_year: dict[Hashable, Starts] = {}
        self._by_shape: dict[Hashable, Starts] = {}
        self._bytes = 0

    @property
    def seeds(self) -> Seeds:
        """Without the inverses, which hold for their own year alone."""
        return {shape: _seed(starts) for shape, starts in self._by_shape.items()}

    def knows(self, shape: Hashable) -> bool:
        return shape in self._by_shape or shape in self._given

    def of(self, year: Hashable, model: DayArrays, days: int, is_grid_down: bool = False) -> Starts:
        """`year` stands for one matrix and one set of prices. The least recently used makes room."""
        key, shape = (year, is_grid_down), shape_of(model, days, is_grid_down)
        if (starts := self._by_year.pop(key, None)) is None:
            inverse_bytes = days * HOURS * len(model.demand) * BLOCKS_PER_ROW * HOURS * 8
            starts = new_starts(model, days, inverse_bytes <= _MOST_BYTES_OF_ONE_YEAR)
            if seed := _seed(self._by_shape[shape]) if shape in self._by_shape else self._given.get(shape):
                starts.kept[:], starts.basis[:], starts.at_upper[:] = seed
            self._bytes += _size(starts)
            while self._bytes > _MOST_BYTES and self._by_year:
                self._bytes -= _size(self._by_year.pop(next(iter(self._by_year))))
        self._by_year[key] = self._by_shape[shape] = starts
        return starts


def _seed(starts: Starts) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    # A run keeps one for each of its years, so they take the smallest type that will do.
    basis = starts.basis.astype(np.min_scalar_type(starts.basis.max(initial=0)))
    return np.minimum(starts.kept, BASIS), basis, starts.at_upper


def _size(starts: Starts) -> int:
    return sum(array.nbytes for array in starts)
