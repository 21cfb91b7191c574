"""Pictures. Most are laid out as a scene, which `rendering.py` gives to matplotlib or TikZ.

Start at `draw.py`, which chooses the picture. `scenes.py` has the shapes of a scene, and
`lettering.py` its text. Each other file lays out the pictures that it is named after.
"""
