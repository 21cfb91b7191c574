"""Reading numbers, expressions and matrix files. Nothing read here is ever run."""
