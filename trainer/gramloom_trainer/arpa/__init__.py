"""Converting between model files and ARPA files. `gramloom.arpa` has the reader and the trie."""
