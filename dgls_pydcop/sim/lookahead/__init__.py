"""`search.lookahead` for all variables at once, with the same answers, in arrays that are read in order."""
