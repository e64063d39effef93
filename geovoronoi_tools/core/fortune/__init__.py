"""Fortune's sweep (1987). The line moves towards greater x, and the beach line is ordered by y."""
