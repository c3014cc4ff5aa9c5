"""Columns as exposure and covariates: their roles, their bins and doubts about them."""
