"""Profiles of many levels, and the further questions, in words and tables."""
