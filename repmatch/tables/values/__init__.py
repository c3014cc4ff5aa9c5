"""What a column holds: numbers, dates, true and false, or words."""
