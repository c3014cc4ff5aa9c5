"""Effects from matched pairs, by ranks, and their sensitivity to hidden bias."""
