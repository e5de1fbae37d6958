"""The exceptions and the warning that gramloom raises."""

import warnings
from collections.abc import Callable


class GramloomError(Exception):
    """A mistake that the user can mend. The message says what is wrong, where, and what to do next."""


class InputError(GramloomError, ValueError):
    """A text, a file, an option or an argument cannot be used."""

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field
        """The argument or request field at fault, such as `hypotheses.3.acoustic`, where there is one."""


class ModelFileError(GramloomError):
    """A model file is missing, damaged, too new or no model at all."""


class WrongContentError(ModelFileError):
    """The large arrays of a model file, which loading does not walk, hold something impossible."""

    def __init__(self, message: str = "the model's n-grams are malformed. Train or import it again.") -> None:
        super().__init__(message)


class ResourceError(GramloomError):
    """The work cannot be done with this folder, disk, memory budget, cluster or set of installed extras."""


class GramloomWarning(UserWarning):
    """The work went on, but with a fallback or with input that looks unintended."""


Warn = Callable[[str], None]
"""Where a function sends its warnings, so that a caller can collect those of one request."""


def emit_warning(message: str) -> None:
    """The default `Warn`: Python's own warnings."""
    warnings.warn(message, GramloomWarning, stacklevel=2)
