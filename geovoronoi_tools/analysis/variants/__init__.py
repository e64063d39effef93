"""Zones by other rules than the nearest point. Each model draws its cells in the space's plane."""
