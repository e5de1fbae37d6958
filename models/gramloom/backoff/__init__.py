"""The probabilities and backoff weights of an ARPA model, as a trie."""
