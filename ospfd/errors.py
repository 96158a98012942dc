"""The one kind of exception that is shown to a user without a traceback."""


class UserError(Exception):
    """Something that the user can mend. The message says where, what, and what to do."""
