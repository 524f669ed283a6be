"""The L-shaped method: cuts, the master problem and the search for the best fleet."""
