"""``oteg plan optimize``: costs that keep the links empty through any single failure.

command       the options
report        the outcome as JSON, as text and as files
scales        the same routing at a scale of costs whose rollout is gentler
rollout       from the old costs to the new ones in loop-free steps
lower_bound   the linear program that no routing can beat
stages        restarts, stages and the budget
search        one stretch of threshold accepting
rules         pinned and costed-out links, and the limits on costs and changes
"""
