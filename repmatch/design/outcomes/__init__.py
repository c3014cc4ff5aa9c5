"""Outcomes that are more than a column of numbers: times to an event, and ordered scales."""
