"""A seeded random walk through the app. See CONTRIBUTING.md."""
