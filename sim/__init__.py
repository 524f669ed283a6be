"""One run: the clock and its processes, the policies, the monitor and the ledger."""

# Part of hted.
