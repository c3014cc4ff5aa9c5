"""The automatic design: what is adjusted for the pairs, and why."""
