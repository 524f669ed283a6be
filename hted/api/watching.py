"""Adding the limits to watch to results that are otherwise complete."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import pandas as pd

from experiments.sensitivity import watched_bands, watched_drivers
from forecasts.errors import InputError
from hted.api.narration import Progress, tell_move
from hted.process.interrupts import plain_ctrl_c
from hted.results.registry.runs import WATCH
from hted.results.registry.table import frames
from hted.results.results import Results, summary_of
from hted.results.summary_dict import to_dict
from hted.results.watch_status import WatchStatus
from planner.errors import SolverError
from sim.state import State

FurtherTables = Callable[[Progress], dict[str, pd.DataFrame]]


def with_limits_to_watch(
    results: Results, state_by_policy: Mapping[str, State], further: FurtherTables | None, say: Progress
) -> Results:
    """Each state is a run one year in. A search that fails leaves a warning, and the plan as it is."""
    tables, warnings = {}, []
    try:
        with plain_ctrl_c():
            for name, state in state_by_policy.items():
                tables[name] = _watch_tables(name, state, say)
            if further:
                results = replace(results, tables={**results.tables, **further(say)})
    except (SolverError, InputError, MemoryError) as error:
        cause = "out of memory" if isinstance(error, MemoryError) else str(error).rstrip(".")
        what = "limits to watch" if len(tables) < len(state_by_policy) else "alternatives to the plan"
        warnings.append(f"The {what} were not found ({cause}). The plan is kept; --no-watch skips them.")

    def completed(part: Results) -> Results:
        summary, own = summary_of(part), dict(part.tables)
        if summary.policy in tables:
            summary, own = replace(summary, watch_status=WatchStatus.FOUND), own | tables[summary.policy]
        elif summary.policy in state_by_policy:
            summary = replace(summary, watch_status=WatchStatus.FAILED)
        if part is results or summary.watch_status is WatchStatus.FAILED:
            summary = summary.with_warnings(*warnings)
        runs = {name: completed(run) for name, run in part.runs.items()}
        return replace(part, summary=to_dict(summary), tables=own, runs=runs)

    return completed(results)


def _watch_tables(policy_name: str, state: State, say: Progress) -> dict[str, pd.DataFrame]:
    title, count, bands = f"{policy_name}: limits to watch", len(watched_drivers(state)), []
    for band in watched_bands(state, partial(tell_move, say, title)):
        bands.append(band)
        say(f"{title}, {band.driver} done ({len(bands)} of {count})", True)
    return frames({WATCH: bands})
