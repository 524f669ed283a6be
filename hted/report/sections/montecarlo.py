"""Monte Carlo: distributions, paired differences, wins, cost against re-plans, and the futures that failed."""

from collections.abc import Mapping, Sequence
from statistics import fmean

from hted.report import charts
from hted.report.blocks import Beside, Block, Figure, Fold, Key, Panel, Section, Table, Text
from hted.report.palette import GREY, INK, SLATE, Look
from hted.report.sections.verdicts import against_hted
from hted.report.terms import Row, Terms, rows_of
from hted.report.wording import amount, change, counted, is_missing, percent
from hted.results.registry.column import Column
from hted.results.registry.headlines import CO2, ENERGY_NOT_SERVED, TOTAL_COST, measures
from hted.results.registry.studies import DIFFERENCES, REGRET, RUNS, STATISTICS, WINS
from hted.results.results import Results, summary_of
from hted.results.summary import Failure, needed
from planner.costs import CostLine

# Dots for more futures than this would only slow the page. Every statistic uses them all.
_MOST_DOTS = 500
_MOST_FAILURES = 20
_FUTURE, _MEAN = Key("One future", Look(GREY), "circle"), Key("Mean, with its 95% interval", Look(INK), "diamond")
_WINS = {"outright": Key(WINS["outright"].label, Look(SLATE)), "tied": Key(WINS["tied"].label, Look(SLATE, "/"))}
# Each policy's rows, future by future.
_Futures = Mapping[str, Sequence[Row]]


def section(results: Results, terms: Terms) -> Section:
    summary = summary_of(results)
    count, failures = needed(summary.futures, "futures"), needed(summary.failures, "failures")
    intro = (
        f"This study has {counted(count, 'sampled future')}, and every policy meets the same "
        f"events. Costs are discounted to {terms.years[0]}."
    )
    blocks: list[Block] = [Text(intro)]
    if "statistics" in results.tables:
        failed, statistics = (
            {failure.run for failure in failures},
            rows_of(results["statistics"]),
        )
        rows = [row for row in rows_of(results["runs"]) if row["run"] not in failed]
        futures = {name: [row for row in rows if row["policy"] == name] for name in terms.policies}
        wins, differences = rows_of(results["wins"]), rows_of(results["differences"])
        paired_measures = [
            *other_measures(statistics),
            *[REGRET] * any(r["measure"] == REGRET.name for r in differences),
        ]
        blocks += [
            _distributions(statistics, futures, terms),
            _statistics_table(statistics, wins, terms),
            _differences(against_hted(results), futures, terms),
            _difference_table("Every pair of policies", differences, "total_cost", terms),
            Fold(
                "Paired differences in the other figures",
                [_difference_table(c.heading, differences, c.name, terms) for c in paired_measures],
            ),
            Beside([_wins(wins, terms), _against_replans(futures, terms)]),
        ]
    blocks += _failures(failures, terms)
    return Section("futures", "Sampled futures", blocks)


def other_measures(statistics: Sequence[Row]) -> list[Column]:
    """Those beside the total cost."""
    return measures(within={row["measure"] for row in statistics} - {TOTAL_COST.name})


def mean_columns(statistics: Sequence[Row]) -> list[Column]:
    """Those whose means stand beside the cost. Only a study with foresight has a regret."""
    has_regret = any(row["measure"] == REGRET.name for row in statistics)
    # The cost of lost load is what the cash cost leaves of the total.
    return [*[REGRET] * has_regret, *(c for c in other_measures(statistics) if c.name != CostLine.RELIABILITY)]


def _statistics_header(statistics: Sequence[Row]) -> list[str]:
    spread = STATISTICS.headings("p05", "p95", "cvar95").values()
    others = (column.heading for column in mean_columns(statistics))
    return [STATISTICS["policy"].label, "Mean cost", *spread, *others, WINS["share_won"].label]


def _distributions(statistics: Sequence[Row], futures: _Futures, terms: Terms) -> Figure:
    names, cost = [key.label for key in terms.policies.values()], f"Discounted cost, {terms.money_unit}"
    height_px = max(230, charts.rows_height_px(names, 40))

    def box_plot(measure: Column, unit: str) -> Panel:
        by_policy = {row["policy"]: row for row in statistics if row["measure"] == measure.name}
        parts = {"lowerfence": "p05", "q1": "p25", "median": "p50", "q3": "p75", "upperfence": "p95", "mean": "mean"}
        series = [
            charts.Series(
                None,
                {"type": "box", "orientation": "h", "y": [place], "name": charts.literal(key.label), "width": 0.55}
                | {"line": {"color": key.look.colour, "width": 1.8}, "hoverinfo": "x"}
                | {part: charts.numbers([by_policy[name][column]]) for part, column in parts.items()},
            )
            for place, (name, key) in enumerate(terms.policies.items())
        ]
        x = charts.value_axis(unit, rangemode="normal")
        return charts.panel(series, x, charts.name_axis(names), measure.label, height_px, hovermode="closest")

    curves = []
    for name, rows in futures.items():
        costs = sorted(row["total_cost"] for row in rows)
        ranks = sorted({*range(0, len(costs), 1 + len(costs) // _MOST_DOTS), len(costs) - 1})
        x, y = [costs[0], *(costs[rank] for rank in ranks)], [0, *((rank + 1) / len(costs) for rank in ranks)]
        curves.append(charts.line(terms.policies[name], x, y, line={"shape": "hv"}))
    axes = charts.value_axis(cost, rangemode="normal"), charts.share_axis("Futures, %", range=[0, 1.02])
    panels = [
        box_plot(TOTAL_COST, cost),
        charts.panel(curves, *axes, "Futures that cost no more than this", height_px, hovermode="closest"),
        box_plot(ENERGY_NOT_SERVED, "kWh over the horizon"),
        box_plot(CO2, "t over the horizon"),
    ]
    caption = (
        "A box holds the middle half of the futures, and its whiskers run from 5% to 95%. The solid line is the "
        "median and the dashed one the mean."
    )
    return Figure("How the outcomes spread", caption, panels, 2)


def _statistics_table(statistics: Sequence[Row], wins: Sequence[Row], terms: Terms) -> Table:
    of = {(row["policy"], row["measure"]): row for row in statistics}
    others = [column.name for column in mean_columns(statistics)]
    rows: list[Sequence[str | Key]] = [
        (
            terms.policies[row["policy"]],
            *(amount(of[row["policy"], "total_cost"][column]) for column in ("mean", "p05", "p95", "cvar95")),
            *(amount(of[row["policy"], measure]["mean"]) for measure in others),
            percent(row["share_won"]),
        )
        for row in wins
    ]
    header = _statistics_header(statistics)
    caption = f"Costs are in {terms.money_unit}. The other figures are means. Ties share a win."
    return Table("Each policy", header, rows, caption)


def _differences(pairs: Sequence[Row], futures: _Futures, terms: Terms) -> Figure:
    x, y = [], []
    for place, pair in enumerate(pairs):
        both = zip(futures["hted"][:_MOST_DOTS], futures[pair["baseline"]], strict=False)
        for index, (hted, other) in enumerate(both):
            x.append(hted["total_cost"] - other["total_cost"])
            # The golden ratio scatters the dots evenly, and alike each time.
            y.append(place + 0.5 * ((0.5 + index * 0.618034) % 1 - 0.5))
    intervals = {
        "array": charts.numbers(pair["ci95_high"] - pair["mean_difference"] for pair in pairs),
        "arrayminus": charts.numbers(pair["mean_difference"] - pair["ci95_low"] for pair in pairs),
    }
    means = charts.numbers(pair["mean_difference"] for pair in pairs)
    series = [
        charts.dots(_FUTURE, charts.numbers(x), y, 7, opacity=0.6, hoverinfo="x"),
        charts.dots(_MEAN, means, range(len(pairs)), 12, error_x=intervals | {"color": INK}, hoverinfo="x"),
    ]
    names = [f"HTED less {terms.policies[pair['baseline']].label}" for pair in pairs]
    axes = charts.value_axis(f"Difference in cost, {terms.money_unit}"), charts.name_axis(names)
    drawn = charts.panel(series, *axes, height_px=charts.rows_height_px(names, 64), hovermode="closest")
    caption = "The same future under two policies. Left of zero, HTED is cheaper; right of it, dearer."
    caption += f" The dots are the first {_MOST_DOTS} futures." if len(futures["hted"]) > _MOST_DOTS else ""
    return Figure("Paired differences in cost", caption, [drawn])


def _difference_table(title: str, differences: Sequence[Row], measure: str, terms: Terms) -> Table:
    rows = [
        (
            f"{terms.policies[row['policy']].label} less {terms.policies[row['baseline']].label}",
            amount(row["mean_difference"]),
            "-" if is_missing(row["ci95_low"]) else f"{amount(row['ci95_low'])} to {amount(row['ci95_high'])}",
            change(row["share_of_baseline"], 2),
            percent(row["share_lower"]),
            percent(row["share_higher"]),
        )
        for row in differences
        if row["measure"] == measure
    ]
    caption = f"Differences in total cost, in {terms.money_unit}." if measure == "total_cost" else ""
    shares = DIFFERENCES.headings("share_of_baseline", "share_lower", "share_higher").values()
    return Table(title, ("Pair", DIFFERENCES["mean_difference"].label, "95% interval", *shares), rows, caption)


def _wins(wins: Sequence[Row], terms: Terms) -> Figure:
    names = [terms.policies[row["policy"]].label for row in wins]
    series = [
        charts.bars(
            Key(key.label, Look(terms.policies[row["policy"]].look.colour, key.look.pattern)),
            [place],
            [row[column]],
            flat=True,
            width=0.6,
        )
        for place, row in enumerate(wins)
        for column, key in _WINS.items()
    ]
    most = max(row["outright"] + row["tied"] for row in wins)
    x = charts.value_axis("Futures", **({"dtick": 1} if most < 8 else {}))
    drawn = charts.panel(series, x, charts.name_axis(names), height_px=max(280, charts.rows_height_px(names, 40)))
    return Figure("Wins", "The futures in which each policy is the cheapest.", [drawn], keys=[*_WINS.values()])


def _against_replans(futures: _Futures, terms: Terms) -> Figure:
    clouds, means, most = [], [], 0.0
    for later, (name, rows) in zip(reversed(range(len(futures))), futures.items(), strict=True):
        key = terms.policies[name]._replace(shape="circle")
        replans, costs = [float(row["stages"] - 1) for row in rows], [row["total_cost"] for row in rows]
        clouds.append(charts.dots(key, replans[:_MOST_DOTS], costs[:_MOST_DOTS], 6, opacity=0.4, hoverinfo="skip"))
        # Later policies are drawn smaller, so that none hides another with the same mean.
        rim, size_px = {"line": {"color": "white", "width": 1}}, 12 + min(3 * later, 15)
        means.append(charts.dots(key, charts.numbers([fmean(replans)]), [fmean(costs)], size_px, marker=rim))
        most = max(most, *replans)
    x = charts.value_axis(
        "Plans made after the first", zeroline=False, dtick=1 + int(most) // 10, range=[-0.5, most + 0.5]
    )
    y = charts.value_axis(f"Discounted cost, {terms.money_unit}", rangemode="normal")
    drawn = charts.panel([*clouds, *means], x, y, hovermode="closest")
    return Figure("Cost against the number of re-plans", "Large dots are means; small ones are futures.", [drawn])


def _failures(failures: Sequence[Failure], terms: Terms) -> list[Block]:
    if not failures:
        return [Text("No future failed.")]
    rows = [(f"Future {one.run}", terms.policies[one.policy].label, one.error) for one in failures]
    caption = "A future that fails under one policy is left out for all, which may bias the statistics."
    if len(rows) > _MOST_FAILURES:
        caption += f" These are the first {_MOST_FAILURES} of {len(rows):,} failures; runs.csv has them all."
    header = [*RUNS.headings("run", "policy", "error").values()]
    return [
        Table("Futures that failed", header, rows[:_MOST_FAILURES], caption, (0, 1, 2), is_prose=True),
        Text("`hted future DIR --run N --out NEW` saves one of them as a case, to run it again."),
    ]
