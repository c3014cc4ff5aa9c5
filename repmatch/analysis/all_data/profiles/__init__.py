"""Many levels, each against the average of all: flags, shrinkage, ranks, matched sets."""
