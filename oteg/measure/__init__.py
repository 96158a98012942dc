"""Measures a router as a black box (RFC 4061), and the algorithms as a white one.

Each line imports only from lines below it. Results and their files are in `oteg.report`.

command.py    ``oteg measure``
options.py    the options that it shares with ``testbed bench``
runner.py     runs a test and saves its samples
whitebox/     times the algorithms alone, without a router
methods/      one file for each black-box test, and their catalogue
instrument/   the emulated network, the tap and the probes that all those tests use
settings.py   what the user chooses for a test
"""
