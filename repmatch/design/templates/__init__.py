"""The units that stand for the target, and how many every level can match."""
