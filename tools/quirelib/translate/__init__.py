"""`quire translate`: reading an exercise's tables, running them on the MMU, and the working."""
