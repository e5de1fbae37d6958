"""From a table's counts to probabilities: the paper's section 2."""
