"""`quire calc`: the arithmetic of paging. Unlike the other exercises, none of it is run."""
