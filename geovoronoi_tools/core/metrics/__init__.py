"""Distances other than the plain one between points: searching by them, and their diagrams."""
