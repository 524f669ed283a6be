"""Events and their sampler, sensitivity curves and Eq. 9. Needs no solver."""

# Part of hted.
