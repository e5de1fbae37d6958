"""Training the network of a neural component."""
