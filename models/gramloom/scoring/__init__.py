"""From text to probabilities: sentences, hypotheses, next words and perplexity."""
