"""`quire quiz`: drawing exercises by a seed, keeping the good ones, and writing them out."""
