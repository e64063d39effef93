"""Terrain TINs: building them, and what is made from them. All of it is in the space's plane."""
