"""Where the next site goes."""
