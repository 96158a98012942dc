"""The numbers that rank paths. They stand apart so that compiled modules can hold them in C."""

# Kinds of path, best first (RFC 2328 §11). An active range hides summaries of itself (§16.2).
INTRA_AREA = 0
RANGE = 1
INTER_AREA = 2
EXTERNAL_1 = 3
EXTERNAL_2 = 4

# What a border router's summaries count for.
IGNORED = 0
USED = 1
SHORTCUT = 2
"""§16.3: they only improve on a path through the backbone."""

UNUSABLE_DISTANCE = 255
"""A route of this administrative distance is never installed."""
