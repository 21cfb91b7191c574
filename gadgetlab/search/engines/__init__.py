"""Outside engines, one file each. All of them run in child processes."""
