"""Sentences and tables for readers."""
