"""The tables with which a command closes."""

from collections.abc import Callable, Mapping
from pathlib import Path
from textwrap import fill

import pandas as pd

from hted.cli.terminal import amount, print_table
from hted.results import REPORT, Results
from sim.ledger import COST_LINES

_WHY = {"start": "start", "time": "clock", "event": "event"}


def print_closing(results: Results, out: Path) -> None:
    summary = results.summary
    horizon, days = summary["horizon"], summary["solving"]["days"]
    resolution = "all 365 days" if days == 365 else f"{days} representative days"
    print(f"\n{summary['name']}, {horizon['start']} to {horizon['start'] + horizon['years'] - 1}, on {resolution}")
    currency = f" in {summary['currency']}," if summary["currency"] else ""
    print(f"Costs are{currency} discounted to {horizon['start']}.")
    _PRINTERS[summary["kind"]](results)
    if summary["kind"] in ("plan", "run", "compare"):
        _band(f"What to watch: the move at which re-planning pays in {horizon['start'] + 1}", results["watch"])
        if summary["binding_limits"]:
            print("\nLimits that bound the answer")
            for text in summary["binding_limits"]:
                print(fill(text, 118, initial_indent="- ", subsequent_indent="  "))
    print(f"\nReport: {out / REPORT}")


def _share(value: float, digits: int = 0) -> str:
    return "-" if pd.isna(value) else f"{value:+.{digits}%}"


def _band(title: str, band: pd.DataFrame) -> None:
    def side(quiet_to: float, fires_at: float) -> str:
        return f"quiet to {_share(quiet_to)}" + ("" if pd.isna(fires_at) else f", pays at {_share(fires_at)}")

    if len(band):
        rows = (
            (r.driver, side(r.quiet_down_to, r.fires_down_at), side(r.quiet_up_to, r.fires_up_at))
            for r in band.itertuples()
        )
        print_table(title, ("Driver", "If it falls", "If it rises"), rows, text_columns=(0, 1, 2))


def _stages(results: Results) -> None:
    def listed(units: Mapping[str, int]) -> str:
        return ", ".join(f"{count} {name}" for name, count in units.items() if count) or "-"

    rows = (
        (
            s["start_year"],
            _WHY[s["trigger"]],
            listed(s["bought"]),
            listed(s["retired_early"]),
            f"{s['gap']:.2%}" if s["gap_proven"] and s["gap"] is not None else "unproven",
        )
        for s in results.summary["stages"]
    )
    header = ("Year", "Why", "Units bought", "Units retired early", "Gap")
    print_table(f"Stages under {results.summary['policy'].upper()}", header, rows, text_columns=(0, 1, 2, 3))


def _totals(by_policy: Mapping[str, Mapping[str, float]]) -> None:
    lines = {line: line.capitalize() for line in COST_LINES} | {"total_cost": "Total cost"}
    lines |= {"co2_tonnes": "CO2, t", "energy_not_served_kwh": "Energy not served, kWh", "stages": "Stages"}
    rows = ((label, *(amount(figures[key]) for figures in by_policy.values())) for key, label in lines.items())
    print_table("Over the horizon", ("", *map(str.upper, by_policy)), rows)


def _plan(results: Results) -> None:
    _stages(results)
    stage = results.summary["stages"][0]
    print(f"\nTo pay now: {amount(results['decisions']['purchase_price'].sum())}")
    print(f"Cost of {stage['start_year']} to {stage['planned_through']}: {amount(stage['planned_cost'])}")


def _run(results: Results) -> None:
    summary = results.summary
    _stages(results)
    _totals({summary["policy"]: {**summary, **summary["costs"], "stages": len(summary["stages"])}})


def _compare(results: Results) -> None:
    _stages(results.runs["hted"])
    _totals(results.summary["policies"])


def _montecarlo(results: Results) -> None:
    if "statistics" not in results.tables:
        return
    statistics, won = (
        results["statistics"].set_index(["measure", "policy"]),
        results["wins"].set_index("policy")["share_won"],
    )
    rows = (
        (
            policy,
            *(amount(statistics.loc[("total_cost", policy), column]) for column in ("mean", "p05", "p95", "cvar95")),
            *(
                amount(statistics.loc[(measure, policy), "mean"])
                for measure in ("energy_not_served_kwh", "co2_tonnes", "stages")
            ),
            f"{share:.0%}",
        )
        for policy, share in won.items()
    )
    header = ("Policy", "Mean cost", "5 %", "95 %", "CVaR 95 %", "Not served, kWh", "CO2, t", "Stages", "Wins")
    print_table(f"Over {statistics['futures'].iloc[0]} of {results.summary['futures']} futures", header, rows)
    differences = results["differences"].query("measure == 'total_cost' and (policy == 'hted' or baseline == 'hted')")
    pairs = (
        (
            f"{r.policy} - {r.baseline}",
            amount(r.mean_difference),
            f"{amount(r.ci95_low)} to {amount(r.ci95_high)}",
            _share(r.share_of_baseline, 2),
            f"{r.share_lower:.0%}",
        )
        for r in differences.itertuples()
    )
    print_table("Paired differences in cost", ("Pair", "Mean", "95 % interval", "Share", "Cheaper in"), pairs)


def _columns(title: str, table: pd.DataFrame, columns: Mapping[str, tuple[str, Callable[[float], str]]]) -> None:
    shown = {name: column for name, column in columns.items() if name in table}
    rows = ([show(row[name]) for name, (_, show) in shown.items()] for row in table.to_dict("records"))
    print_table(title, [label for label, _ in shown.values()], rows, text_columns=())


def _sensitivity(results: Results) -> None:
    first, *second = results.summary["drivers"]
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        "change": (first, _share),
        "change_2": ("".join(second), _share),
        "investment": ("Investment", amount),
        "running_cost": ("Running cost", amount),
        "marginal_benefit": ("MB", amount),
        "marginal_cost": ("MC", amount),
        "fired": ("Re-plan", lambda fired: "yes" if fired else "no"),
    }
    _columns("Re-optimised for {} to {}".format(*results.summary["window"]), results["sensitivity"], columns)
    _band("The band in which Eq. 9 stays quiet", results["band"])


def _rtr(results: Results) -> None:
    labels = {
        "rtr": "RTR",
        "replacement_benefit": "Replacement benefit",
        "units_retired_early": "Units retired early",
        "total_cost": "Total cost",
    }
    _columns("Against the RTR", results["rtr"], {name: (label, amount) for name, label in labels.items()})


def _carbon(results: Results) -> None:
    totals = results["carbon_runs"].groupby(["scenario", "run"])["co2_tonnes"].sum().groupby("scenario")
    rows = ((name, *map(amount, tonnes.quantile([0, 0.5, 1]))) for name, tonnes in totals)
    print_table("CO2 over the horizon, t", ("Prices", "Lowest", "Median", "Highest"), rows)


def _zero_carbon(results: Results) -> None:
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        "target_year": ("From", str),
        "is_met": ("Met", lambda is_met: "yes" if is_met else "no"),
        "extra_investment": ("Extra investment", amount),
        "extra_running_cost": ("Extra running cost", amount),
        "extra_total_cost": ("Extra in all", amount),
        "extra_total_cost_share": ("Share", lambda share: _share(share, 1)),
    }
    _columns("Net zero", results["zero_carbon"].iloc[:-1], columns)


_PRINTERS = {
    "plan": _plan,
    "run": _run,
    "compare": _compare,
    "montecarlo": _montecarlo,
    "sensitivity": _sensitivity,
    "rtr": _rtr,
    "carbon": _carbon,
    "zero-carbon": _zero_carbon,
}
