"""A package, so that the cluster of conftest.py stops when these tests end."""
