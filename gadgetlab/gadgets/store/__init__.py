"""Gadgets on disk: the file format, the cache, and loading by name, path or text.

Start at `records.py` for the format, at `cache.py` for where the files are kept, and at
`loading.py` for `load_gadget`.
"""
