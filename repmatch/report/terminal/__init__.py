"""What the command prints, while it runs and when it ends."""
