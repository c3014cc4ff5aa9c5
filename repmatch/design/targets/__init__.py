"""The population that the estimates are about."""
