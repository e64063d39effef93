"""Maps and charts of a surface."""
