"""The configuration, and the one grammar that reads, explains and prints it. No I/O.

model       the configuration as plain data
policy      evaluates prefix lists and route maps
syntax      the notation in which commands are declared
arguments   the kinds of argument
grammar     tables of commands; matching, help and completion
draft       a configuration under change, and its modes
table       how a configuration command is declared: its effect, its ``no`` form, its lines
commands/   the commands, a file to a subject
language    the grammar of each mode; prints a configuration
difference  the lines in which two configurations differ
checks      what is wrong with a configuration as a whole
pasted      strips what a terminal adds to a configuration
reader      reads a file's text, and keeps what is meant for other programs
passwords   hashes passwords, and keeps keys out of messages
"""
