"""What the engine raises and warns with."""


class HprError(ValueError):
    """Bad input: an array, parameter, file or destination. The message is one line for users."""


class Cancelled(Exception):
    """The caller's `cancel` event was set before the work was done."""


class HprWarning(UserWarning):
    """The work went on, but the user should know something, such as a truncated file."""
