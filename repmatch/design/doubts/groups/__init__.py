"""Rows that are not independent: several for one person, or groups that share their exposure."""
