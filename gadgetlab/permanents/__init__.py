"""Matrix to number. Knows nothing of gadgets."""
