"""How alike the levels and the target are."""
