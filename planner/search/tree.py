"""Branch and bound over ranges of fleets. It splits a node where units are fractional, or its bound is loose."""

import heapq
from collections.abc import Container
from itertools import count
from typing import NamedTuple, Protocol

import numpy as np

from forecasts.hours import Floats, Integers
from planner.search.branching import WHOLE, best_split
from planner.search.choices import Choices, NodeBounds
from planner.search.compiled_master import Relaxed
from planner.search.cuts import CutPool, running_bound


class Master(Protocol):
    def relax(self, node: NodeBounds, rows: Floats, cutoff: float, tolerance: float) -> Relaxed:
        """Bound a node, within `tolerance` of the best bound that the cuts give, or stop on reaching `cutoff`."""


class Candidate(NamedTuple):
    units: Integers
    # The least that it can cost, by the cuts so far.
    estimate: float


class _Node(NamedTuple):
    priority: float
    serial: int
    bound: float
    units: NodeBounds
    rows: Floats


class Tree:
    """Cuts only ever rise, so a node once ruled out stays so, and one tree serves a whole search."""

    def __init__(
        self, master: Master, choices: Choices, cuts: CutPool, node: NodeBounds, depth_first: bool = False
    ) -> None:
        self._master, self._choices, self._cuts, self._depth_first = master, choices, cuts, depth_first
        self._serials = count()
        self._open: list[_Node] = []
        self._least_closed = np.inf
        self.nodes = 0
        self._push(-np.inf, node, np.empty((0, len(node.lower) + 1)))

    @property
    def bound(self) -> float:
        """No fleet costs less, but for those that were passed as `known`."""
        return min([self._least_closed, *(node.bound for node in self._open)])

    def next_candidate(
        self, cutoff: float, tolerance: float, known: Container[bytes], most_nodes: int
    ) -> Candidate | None:
        """A fleet, not yet known, that may cost less than `cutoff`. None if there is none, or `nodes` runs out."""
        while self._open and self.nodes < most_nodes:
            popped = heapq.heappop(self._open)
            if popped.bound >= cutoff:
                self._least_closed = min(self._least_closed, popped.bound)
                continue
            self.nodes += 1
            relaxed = self._master.relax(popped.units, popped.rows, cutoff, tolerance)
            if relaxed.bound >= cutoff:
                self._least_closed = min(self._least_closed, relaxed.bound)
                continue
            node = self._narrowed(popped.units, relaxed, cutoff)
            units = np.rint(relaxed.point).astype(np.int64)
            estimate = np.inf
            if (
                abs(relaxed.point - units).max() < WHOLE
                and units.tobytes() not in known
                and self._choices.allows(units)
            ):
                estimate = self._choices.fixed_cost(units) + running_bound(self._choices, self._cuts.arrays, units)
                if estimate < cutoff:
                    self._push(relaxed.bound, node, relaxed.rows)
                    return Candidate(units, estimate)
            if (node.lower == node.upper).all():
                self._least_closed = min(self._least_closed, estimate)
            else:
                self._branch(node, relaxed)
        return None

    def _push(self, bound: float, node: NodeBounds, rows: Floats) -> None:
        serial = next(self._serials)
        heapq.heappush(self._open, _Node(0.0 if self._depth_first else bound, -serial, bound, node, rows))

    def _narrowed(self, node: NodeBounds, relaxed: Relaxed, cutoff: float) -> NodeBounds:
        """Without the far ends, which the reduced costs alone price out."""
        steepness, width = abs(relaxed.reduced_cost), node.upper - node.lower
        priced_out = steepness * width > cutoff - relaxed.bound
        if not priced_out.any():
            return node
        steps = width.copy()
        steps[priced_out] = (cutoff - relaxed.bound) / steepness[priced_out]
        self._least_closed = min(self._least_closed, relaxed.bound + (steepness * (steps + 1))[priced_out].min())
        at_lower = relaxed.reduced_cost > 0
        return NodeBounds(
            np.where(at_lower, node.lower, node.upper - steps), np.where(at_lower, node.lower + steps, node.upper)
        )

    def _branch(self, node: NodeBounds, relaxed: Relaxed) -> None:
        option, last_below = best_split(self._choices, self._cuts.arrays, *node, relaxed.point)
        below, above = NodeBounds(node.lower, node.upper.copy()), NodeBounds(node.lower.copy(), node.upper)
        below.upper[option], above.lower[option] = last_below, last_below + 1
        for child in (above, below) if relaxed.point[option] < last_below + 0.5 else (below, above):
            self._push(relaxed.bound, child, relaxed.rows)
