"""The exceptions of the engine. Any other failure, such as a full disk, raises RuntimeError."""


class InputError(ValueError):
    """Bad options or bad data. The message names the place, the cause and, where there is one, the cure."""

    __module__ = "fleetcast"


class StrictError(RuntimeError):
    """`strict=True` was given, and a series fell back to a simpler model or failed."""

    __module__ = "fleetcast"
