"""What is claimed of a matrix: a list of its permanents, with their wanted values.

Start at `claim.py`, which has a class for each kind of claim. `setting.py` reads the options by
which a user states one, and `checks/` decides whether it is true.
"""
