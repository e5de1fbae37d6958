"""Load a gramloom language model and score text with it."""
