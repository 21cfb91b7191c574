"""Pictures, LaTeX and tables."""
