"""Train gramloom language models."""
