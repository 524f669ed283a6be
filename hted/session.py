"""What every command has in common: its options checked, its solvers opened, and its results put together."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, TypedDict, get_args

import pandas as pd

from experiments.sensitivity import watch_rows
from forecasts.errors import Problem, raise_if_any
from forecasts.hours import DAYS_PER_YEAR
from forecasts.site import Site
from hted import cautions
from hted.arguments import collected_in, whole_number
from hted.case import Case, load_case
from hted.installation import versions
from hted.results import FORMAT, Results
from hted.storage.folders import claim
from hted.storage.formats import plain
from hted.tables import decision_rows, stage_row, table
from planner.settings import MasterName, Method, Solving
from sim.policies import Policy, checked_stage_years
from sim.records import StageRecord
from sim.services import Services
from sim.simulation import Simulation
from sim.size import refuse_if_too_large, run_size
from sim.state import Update

CaseSource = Case | str | Path | Mapping[str, Any]
# Told a line of progress, and whether it marks a finished step or will soon be outdated.
Progress = Callable[[str, bool], None]

_MOST_JOBS = 1024


class Options(TypedDict, total=False):
    """What every function that solves takes. None is the default throughout."""

    # Representative days; all 365 by default.
    days: int | None
    method: Method | None
    master: MasterName | None
    # Threads or processes; one for each core by default.
    jobs: int | None
    # A folder to save the results in.
    out: str | Path | None
    # True prints progress to standard error.
    progress: bool | Progress | None


def solving_of(options: Options, problems: list[Problem]) -> Solving:
    if unknown := sorted(options.keys() - Options.__annotations__.keys()):
        raise TypeError(f"unknown option {unknown[0]!r}; there are {', '.join(Options.__annotations__)}")
    days, jobs = options.get("days"), options.get("jobs")
    method, master = options.get("method") or "ss", options.get("master") or "compiled"
    problems += [] if days is None else whole_number("days", days, 1, DAYS_PER_YEAR)
    problems += [] if jobs is None else whole_number("jobs", jobs, 1, _MOST_JOBS)
    for name, value, allowed in (("method", method, get_args(Method)), ("master", master, get_args(MasterName))):
        if value not in allowed:
            problems.append(Problem(f"--{name}", f"{value!r} is unknown. Give one of {', '.join(allowed)}."))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return Solving(days=None if days == DAYS_PER_YEAR else days, method=method, master=master, jobs=jobs or cores)


@dataclass(frozen=True)
class Session:
    case: Case
    services: Services
    out: Path | None
    say: Progress

    def simulation(self, policy: Policy, failure_seed: int | None = None) -> Simulation:
        self.refuse_if_too_large(policy)
        return Simulation(self.services, policy, failure_seed=failure_seed, progress=self._tell)

    def refuse_if_too_large(self, policy: Policy) -> None:
        project = self.case.project
        # Asked of a copy, since a policy of the user's may keep count.
        policy = deepcopy(policy)
        planning = policy.planning(project.planning)
        years_per_stage = checked_stage_years(policy, project.site.years.start, planning)
        refuse_if_too_large(run_size(replace(project, planning=planning), len(self.services.days), years_per_stage))

    def _tell(self, update: Update) -> None:
        line = (
            f"{update.policy} {update.year}: "
            + {
                "planning": f"planning stage {update.stage}",
                "planned": f"stage {update.stage} planned",
                "weighing": "weighing the revised forecast",
                "operating": "operating",
            }[update.activity]
        )
        if (bounds := update.bounds) and bounds.upper < float("inf"):
            has_bound = bounds.lower > -float("inf")
            line += (
                f", cost {bounds.lower:,.0f} to {bounds.upper:,.0f}, gap {bounds.gap:.3%}"
                if has_bound
                else f", best cost {bounds.upper:,.0f}"
            )
        self.say(line, update.activity == "planned")

    def opening(self, policy: Policy) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
        """The summary and tables of the first stage, with what to watch. Every report opens with these."""
        project = self.case.project
        self.refuse_if_too_large(policy)
        state = Simulation(self.services, policy, progress=self._tell_unless_known).run_until(
            project.site.years.start + 1
        )
        self.say("finding how far each driver may move", False)
        stages = state.stages
        summary = {
            "policy": policy.name,
            "planning": asdict(state.planning),
            "stages": [stage_summary(stages[0])],
            "binding_limits": list(cautions.unit_limits(stages, project)),
            "warnings": [*self.case.warnings, *cautions.gap_warnings(stages, state.planning)],
        }
        return summary, {
            "decisions": table("decisions", decision_rows(stages, project)),
            "watch": table("watch", watch_rows(state)),
        }

    def _tell_unless_known(self, update: Update) -> None:
        if update.activity != "planned":
            self._tell(update)

    def results(
        self,
        kind: str,
        summary: Mapping[str, Any],
        tables: Mapping[str, pd.DataFrame],
        runs: Mapping[str, Results] | None = None,
    ) -> Results:
        case, solving = self.case, self.services.solving
        site = case.project.site
        about = {
            "name": case.name,
            "currency": case.currency,
            "horizon": {"start": site.years.start, "years": len(site.years)},
            "finance": asdict(case.project.finance),
            "solving": {"days": solving.days or DAYS_PER_YEAR, "method": solving.method, "master": solving.master},
            "technologies": {
                name: {"label": entry.label or name, "unit_size": entry.unit_size, "size_unit": entry.size_unit}
                for name, entry in site.technologies.items()
            },
            "co2_cap_tonnes": dict(site.co2_cap_tonnes),
            "case_fingerprint": case.fingerprint,
            "versions": versions(),
        }
        whole = plain({"format": FORMAT, "kind": kind, "seed": None, **summary, **about})
        return Results(summary=whole, tables=tables, runs=runs or {}, _case=_Given(case))

    def finish(self, results: Results) -> Results:
        if self.out is not None:
            self.say("writing the results", False)
            results.save(self.out)
        return results


@dataclass(frozen=True)
class _Given:
    """Unlike a lambda, it lets results be pickled."""

    case: Case

    def __call__(self) -> Case:
        return self.case


def stage_summary(stage: StageRecord) -> dict[str, Any]:
    return stage_row(stage) | {
        "units": stage.units,
        "bought": dict(stage.plan.bought),
        "retired_early": stage.retired_early,
    }


@contextmanager
def session(
    source: CaseSource | Callable[[], Case],
    options: Options,
    problems: Sequence[Problem] = (),
    *,
    check: Callable[[Site], Iterable[Problem]] = lambda site: (),
    for_futures: bool = False,
) -> Iterator[Session]:
    """Raises every mistake at once: the caller's `problems`, the options', the case's, and those `check` finds."""
    problems = list(problems)
    solving, out = solving_of(options, problems), options.get("out")
    with collected_in(problems):
        out = None if out is None else claim(out, for_futures)
    with collected_in(problems):
        case = source() if callable(source) else case_of(source)
        problems += check(case.project.site)
    raise_if_any(problems)
    with _progress(options.get("progress")) as say, Services(case.project, solving) as services:
        yield Session(case, services, None if out is None else Path(out), say)


def case_of(source: CaseSource) -> Case:
    return source if isinstance(source, Case) else load_case(source)


@contextmanager
def _progress(wanted: bool | Progress | None) -> Iterator[Progress]:
    if wanted is True:
        from hted.progress import progress_on_stderr

        with progress_on_stderr() as say:
            yield say
    else:
        yield wanted or (lambda line, is_done: None)
