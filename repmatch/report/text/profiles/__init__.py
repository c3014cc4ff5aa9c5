"""Profiles of many levels, and the secondary analyses, in words and tables."""
