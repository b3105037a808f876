"""Yes-or-no questions about the series. `fleetcast classify NAME --help` lists the options of each."""

from typing import Any

from fleetcast._options import Data, Names
from fleetcast._run import table_of

__all__ = ["direction", "events"]


def direction(data: Data, h: int, learners: Names = None, **options: Any) -> Any:
    """Whether each series will be higher `h` steps on."""
    return table_of("classify direction", data, {"h": h, "learners": learners, **options})


def events(data: Data, **options: Any) -> Any:
    """Which patterns of ups and downs mark the series that have a `label`."""
    return table_of("classify events", data, options)
