"""A whole study in brief: for a notebook, the command, and the top of a report."""
