"""The few triangles that stay within a height of every vertex of a surface."""
