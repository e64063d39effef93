"""The core, and the graphs that come of it."""
