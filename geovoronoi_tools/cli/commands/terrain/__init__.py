"""The commands that work on a surface."""
