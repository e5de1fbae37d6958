"""The kinds of component from which every model is made. Each gives the probability of each target in a batch."""
