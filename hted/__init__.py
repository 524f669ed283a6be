"""Plan a community's energy system, and know when to plan again."""
