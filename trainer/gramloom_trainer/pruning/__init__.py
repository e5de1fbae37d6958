"""Making counted tables smaller, until the model fits in a given size."""
