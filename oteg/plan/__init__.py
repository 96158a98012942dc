"""Offline analysis of a topology: the subcommands of ``oteg plan``.

Each line imports only from the lines below it. In each folder, ``command`` holds the options and
``report`` the output.

command       the group
study/        the ordered-FIB paper's experiment
optimize/     costs that keep the links empty, and the way to them
whatif/       what some failures and new costs do to a whole network
load/         the fullest links in each phase of every single failure
drain/        loop-free cost steps for one link
ofib/         the order of updates after one event
coverage/     who has a loop-free second next hop
workload      the options that choose demands, capacities and failures
surroundings  one area within its whole network
forwarding/   routes and paths across areas, summaries and externals
traffic/      link loads in each phase of a failure, within one area (compiled)
backups       the routes and backups that ospfd would install, by its own code
groups        named groups of links that fail together
links         links by the names of their ends
microloops    the routers among which packets can circle
listing       how much of a long list to print
"""
