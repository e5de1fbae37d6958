"""Finding word classes and sentence types (the paper's sections 5.2 and 7)."""
