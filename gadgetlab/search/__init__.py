"""Target to constraints, verdicts and new gadgets."""
