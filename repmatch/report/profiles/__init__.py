"""Profiles of many levels in words, tables and figures."""
