"""The neural network of a neural component: its weights, and the steps that evaluate it."""
