"""Where the next facility should go: the largest circles that hold no site."""
