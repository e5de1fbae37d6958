"""A model's graph of components, its compiled plan, and a document's state."""
