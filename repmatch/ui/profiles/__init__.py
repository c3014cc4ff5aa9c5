"""The views and controls of profiles, pairs of levels, trends and subgroups."""
