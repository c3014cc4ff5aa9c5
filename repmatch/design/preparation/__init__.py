"""From the file's table to the study's: a row per person, added columns, and who is included."""
