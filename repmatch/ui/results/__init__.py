"""Views of results, for the pages and for shared links."""
