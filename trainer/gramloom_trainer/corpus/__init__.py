"""The user's text and word lists, as arrays of ids."""
