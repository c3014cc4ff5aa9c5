"""Tell a file's format, and read those that are not text."""
