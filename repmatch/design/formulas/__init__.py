"""The language of added columns: reading a formula, working it out, and putting it in words."""
