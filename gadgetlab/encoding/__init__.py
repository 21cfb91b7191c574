"""Circuit to polynomial to graph."""
