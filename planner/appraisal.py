"""Values re-planning against carrying on, for the sensitivity curves."""

from events.sensitivity import Appraisal
from planner.effort import Effort
from planner.errors import CapOutOfReach, SolverError
from planner.planner import Planner
from planner.stage import Stage


def appraise(planner: Planner, stage: Stage, effort: Effort) -> Appraisal:
    """`stage` is the one that re-planning would open, over the years left in the present one."""
    carrying_on = replanned = stage.carrying_on()
    misses_cap = False
    try:
        with effort.timing("total"):
            valuation = planner.valuation(stage, effort)
            try:
                replanned = planner.search(valuation, stage.within_limits(carrying_on)).best
                misses_cap = valuation.running_cost(carrying_on) == float("inf")
            except CapOutOfReach:
                pass  # No new plan would help.
            running_carrying_on = valuation.running_cost_with_fixed_om(carrying_on)
            running_replanned = valuation.running_cost_with_fixed_om(replanned)
    except SolverError as error:
        raise SolverError(f"sensitivity curve of {stage.window.start}, {error}") from error
    return Appraisal(
        # A renewal pays no install cost.
        capital_carrying_on=stage.investment(carrying_on, with_install=False),
        running_carrying_on=running_carrying_on,
        capital_replanned=stage.investment(replanned) + stage.surcharge(replanned),
        running_replanned=running_replanned,
        misses_cap=misses_cap,
    )
