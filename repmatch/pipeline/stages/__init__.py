"""A class for each stage, which works its results out when they are first asked for."""
