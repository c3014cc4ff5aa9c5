"""The parts of a study file, to bytes and back."""
