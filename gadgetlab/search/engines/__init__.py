"""Outside programs that compute for us. All of them run in child processes.

Start at `process.py`, which holds a child to its limits. A file named `*_child.py` is the script
that the child runs.
"""
