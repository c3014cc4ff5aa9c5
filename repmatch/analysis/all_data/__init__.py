"""The all-data estimate: every level weighted to the target, with no draw. See docs/method.md."""
