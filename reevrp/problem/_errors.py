"""The one exception that bad input raises."""


class InputError(ValueError):
    """A file, value or plan cannot be used. The message names the cause."""
