"""What a stage that looks ahead knows of later stages, and what it expects of them."""

from collections.abc import Iterator, Set
from dataclasses import dataclass
from math import inf

from planner.fleet.cohort import Fleet


@dataclass(frozen=True, kw_only=True)
class Step:
    """One decision of a roadmap, and the years until the next."""

    window: range
    # After the decision.
    fleet: Fleet
    bought: Fleet = ()
    retired_early: Fleet = ()


@dataclass(frozen=True, kw_only=True)
class Roadmap:
    """The decisions to the end of the horizon. Only the first is firm. Money is discounted."""

    steps: tuple[Step, ...]
    # Years in which an end of life is expected to start a stage ahead of the scheduled review.
    event_years: frozenset[int] = frozenset()
    # As the ledger would book it, from the opening book value on.
    cost: float = 0.0

    def step_in(self, year: int) -> Step:
        return next((step for step in self.steps if year < step.window.stop), self.steps[-1])


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """When the policy can decide again."""

    years: range
    # For a stage that starts in each of those years: the year of its scheduled review, or the horizon's end.
    scheduled_reviews: tuple[int, ...]
    # The trigger threshold at which an end of life starts a stage. Infinite where it never does.
    end_of_life_threshold: float = inf
    # The last stage's, from which the search starts.
    roadmap: Roadmap | None = None
    # Set where no roadmap is reported, so that the later steps only have to value the plant of the first.
    may_be_rough: bool = False

    def review_after(self, year: int) -> int:
        return self.scheduled_reviews[year - self.years.start]

    def stages(self, first: range, event_years: Set[int]) -> Iterator[tuple[int, int]]:
        """The start and the scheduled review of each stage from `first` on. Every stage restarts the clock."""
        start, review = first.start, first.stop
        while True:
            yield start, review
            if (start := min([review, *(year for year in event_years if year > start)])) >= self.years.stop:
                return
            review = self.review_after(start)
