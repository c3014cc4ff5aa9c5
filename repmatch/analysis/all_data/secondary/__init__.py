"""The questions that follow the first: every pair of levels, a trend, and subgroups."""
