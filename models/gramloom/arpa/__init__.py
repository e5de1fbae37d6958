"""Reading ARPA files, and the trie that holds their n-grams. docs/arpa.md describes what is accepted."""
