"""The configuration, and the one grammar that reads, explains and prints it. No I/O.

Each line imports only from the lines below it.

importing      turns another router's file into one that behaves the same here
bird/          translates BIRD's language
defaults       the defaults in which IOS and FRR differ from ospfd
reader         reads a file's text, and keeps what is meant for other programs
statements     the lines of a file that were obeyed, and which of them a finding is about
tuning         keeps another router's tuning line that is typed in the shell
unobeyed       keeps an OSPFv3 line that we cannot obey, and with it its section down
foreign        what is known about the lines that the grammar does not take
difference     the lines in which two configurations differ
language       the grammar of each mode; prints a configuration
commands/      the commands, a file to a subject
table          how a configuration command is declared: its effect, its ``no`` form, its lines
grammar        tables of commands; matching, help and completion
checks         what is wrong with a configuration as a whole
policy_checks  the same for the lists and route maps in use
finding        what a check reports
draft          a configuration under change, and its modes
process_view   what one OSPF process sees of a configuration
policy         evaluates prefix lists, access lists and route maps
devices        which interface sections and patterns apply to a device
dialects       which router a file was written for
arguments      the kinds of argument
syntax         the notation in which commands are declared
pasted         cuts a text into lines, without what a terminal adds
passwords      hashes passwords, and keeps keys out of messages
model/         the configuration as plain data
"""
