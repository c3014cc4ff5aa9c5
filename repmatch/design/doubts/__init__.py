"""Doubts about what the data mean. See docs/doubts.md."""
