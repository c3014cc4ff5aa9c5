"""The Design, Template and Match pages."""
