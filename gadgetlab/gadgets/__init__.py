"""Targets, gadgets, their verification, the closed forms and the cache."""
