"""Delimited text: its encoding, its dialect, and where the table lies among its rows."""
