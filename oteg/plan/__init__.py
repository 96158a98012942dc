"""Offline analysis of a topology: the subcommands of ``oteg plan``.

command           the group; each NAME_command is one subcommand's options
coverage*         who has a loop-free second next hop: the survey, paths (compiled), tunnels,
                  timing and report
drain*            loop-free cost steps: the planner, links by name, scripts and report
ofib              ranks, lists and convergence times of one event
traffic/          link loads in each phase of a failure (compiled)
workload          the options that choose demands and failures
load              the sweep over all failures
load_report       that sweep as JSON, as text and as a map
load_benchmark    the sweep, timed against a plain version
search            one stretch of threshold accepting
optimize          restarts, stages and the budget
lower_bound       the linear programme that no routing can beat
rollout           from old costs to new ones in loop-free steps
optimize_report   the outcome as JSON, as text and as files
study             the ordered-FIB paper's experiment, and its figure
"""
