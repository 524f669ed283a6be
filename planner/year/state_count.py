"""How many outage states a fleet has. `hted check` asks this without loading the compiler."""

from forecasts.hours import Integers

# The built-in example has about 30 states at N-1, 400 at N-2 and 4,000 at N-3.
MOST_STATES = 20_000


def count_states(units: Integers, order: int) -> int:
    ways = [1] + [0] * order
    for count in units.tolist():
        ways = [sum(ways[max(0, down - count) : down + 1]) for down in range(order + 1)]
    return sum(ways)
