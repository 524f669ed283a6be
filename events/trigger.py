"""Eq. 9: whether a revision of the forecast makes re-planning pay."""

from dataclasses import dataclass
from math import inf, isinf

from events.sensitivity import Appraisal


@dataclass(frozen=True, kw_only=True)
class Verdict:
    marginal_benefit: float
    marginal_cost: float
    # ΔC_th, in money.
    threshold: float
    fired: bool

    def __bool__(self) -> bool:
        """So that a policy which returns the verdict itself does not plan again at every review."""
        return self.fired


# With no revision there is nothing to weigh.
QUIET = Verdict(marginal_benefit=0.0, marginal_cost=0.0, threshold=float("nan"), fired=False)


def weigh(planned: Appraisal, revised: Appraisal, replanning_cost: float, trigger_threshold: float) -> Verdict:
    """What re-planning would gain anyway, with no revision, is the clock's business and is taken off."""
    benefit = inf if revised.misses_cap and not planned.misses_cap else revised.saving - planned.saving
    cost = revised.outlay - planned.outlay + replanning_cost
    threshold = inf if isinf(trigger_threshold) else trigger_threshold * abs(planned.cost_carrying_on)
    fired = threshold < inf and benefit - cost >= threshold
    return Verdict(marginal_benefit=benefit, marginal_cost=cost, threshold=threshold, fired=fired)
