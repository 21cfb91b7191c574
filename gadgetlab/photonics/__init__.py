"""Graph to interferometer, and what it costs beside KLM."""
