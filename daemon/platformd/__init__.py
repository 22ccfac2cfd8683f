"""Plans a railway station's platforms, for a whole day or live: `solve` and `Planner`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from platformd.api import (
        EventError,
        Events,
        InputError,
        Planner,
        Timetable,
        load_station,
        solve,
    )

__all__ = ["EventError", "Events", "InputError", "Planner", "Timetable", "load_station", "solve"]


def __getattr__(name: str) -> object:
    """Import the API on first use, since the solver's libraries are slow to load."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from platformd import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
