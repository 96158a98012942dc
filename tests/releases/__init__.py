"""What each release stored and offered, and tests that today's code still honors it.

0.1.0/              one folder for each release; the tests find them by themselves
    inputs/         written by hand, and given to that release
    stored/         the files that it wrote
    interfaces/     its flags, commands, JSON keys, metrics and Python names
record.py           runs a release, and fills stored/ and interfaces/
test_formats.py     today's code opens each stored file whole
test_interfaces.py  all that a release offered is still there
installation.py     the three programs of one version, seen from outside
driven.py           runs in that version's own interpreter, to spare a launch for each command
conftest.py         the fixture that gives each release's folder
situations.py       the labs in which a version is recorded and today's is tested
spellings.py        concrete lines for the patterns of the command reference

To add a release, copy the last one's inputs/ to a folder named after the new version, and add what
is new to them. Check the release out, run ``make build`` there, and run this here, as root:

    python -m tests.releases.record CHECKOUT

It names each command or --json output that the inputs do not reach. Never record a folder again to
make a test pass: a failure means that a user's file or script would break.
"""
