"""One stage: the daily LP, outage states, state similarity and the L-shaped method."""

# Part of hted.
