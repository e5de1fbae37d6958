"""What a count table knows of a position: int32 statistics [level, field, lane], zero where a context was never seen.

In the paper's notation, for a context h and the target w. In a pruned table, only TOTAL and DROPPED include the events
that were dropped.
"""

COUNT = 0  # C(h w)
TOTAL = 1  # C(h), the sum of those counts over all targets
N1_PLUS = 2  # N1+(h), the number of targets whose count is above 0
N1 = 3  # N1(h), the number whose count is 1
N2 = 4
DROPPED = 5  # the sum of the counts of the dropped events, which goes to the level below
FIELDS = 6

# Only in tables for backoff smoothing, and as the bits of a float32:
KATZ_GAMMA = 6  # what Katz smoothing takes from this context's counts
UNCOVERED = 7  # the total one level down, less the Katz-discounted counts there of this context's targets
BACKOFF_FIELDS = 8
