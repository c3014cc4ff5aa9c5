"""Words and tables for outcomes that are times to an event, or ordered scales."""
