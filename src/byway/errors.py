"""The errors that byway raises. Each is also the built-in that a Python user would catch."""


class BywayError(Exception):
    """Base of every error that byway raises on purpose."""


class InputError(BywayError, ValueError):
    """A file, network, option or query that cannot be used as given."""


class NotPlanarError(InputError):
    """A planar scheme was given a network that is not planar."""


class MissingFileError(InputError, FileNotFoundError):
    """A file that does not exist."""


class MemoryLimitError(InputError, MemoryError):
    """The work would need more memory than the limit allows."""


class UnknownVertexError(BywayError, KeyError):
    """A vertex or link that the network does not have."""

    def __str__(self) -> str:
        # KeyError would put the whole message in quotes.
        return Exception.__str__(self)


class TruthValueError(UnknownVertexError, InputError):
    """True or False where an id belongs, as when a mask is given for a list of vertices."""


class LabelError(BywayError, ValueError):
    """Labels or an index file that are damaged, mixed, or unable to answer the question."""


class NetworkWarning(UserWarning):
    """A network was read, but may not be the one that was meant. The message names the remedy."""


class MissingExtraError(BywayError, ImportError):
    """An optional library is needed and not installed."""
