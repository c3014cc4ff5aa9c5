"""What a paper needs: Tables 1 and 2 and a results paragraph, for Word and LaTeX."""
