"""What the package raises and warns of."""


class InputError(ValueError):
    """A case or its data are wrong. The message names the place and the cause."""


class RunError(RuntimeError):
    """A run failed, or the program could not be started."""


class WeirWarning(UserWarning):
    """The program's warnings, and doubts about a fit."""


def error_for(status: int, message: str) -> Exception:
    """The program ends with status 2 on bad input."""
    return (InputError if status == 2 else RunError)(message)
