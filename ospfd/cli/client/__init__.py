"""The operator's end of the control socket. It loads nothing of the router, so it starts quickly.

shell       connects the user's terminal to a session in the daemon
connection  runs commands and returns their output, for ``ospfd cli -c``, scripts and tests
"""
