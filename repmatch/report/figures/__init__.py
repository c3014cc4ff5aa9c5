"""Plotly figures, drawn from summaries."""
