"""Keep the settings true when the data, or the bins under them, change."""
