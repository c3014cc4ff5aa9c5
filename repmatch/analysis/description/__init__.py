"""Who is in each level and how they fared, with no adjustment: the stuff of Tables 1 and 2."""
