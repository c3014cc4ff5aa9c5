"""A document as plain text, HTML, Word or LaTeX. The app's renderer is in `ui/results`."""
