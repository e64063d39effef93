"""What is measured on a TIN, or drawn from it."""
