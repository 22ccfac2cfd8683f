"""The settings of the genetic algorithm."""

from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class Parameters:
    """Zero, or False, switches a part of the search off."""

    beam_width: int = 16
    """Partial plans that the first local search keeps, and that of each child."""
    elite_width: int = 96
    """Partial plans that the search of the best plan keeps, where no proof has settled it."""
    proof_width: int = 256
    """Partial plans that a proof may keep before its stretch is halved."""
    population: int = 2
    """Plans that evolve on the stretches that no proof settles."""
    patience: int = 1
    """Generations without gain after which a stretch is left."""
    memory: bool = True
    """Whether a warm start skips the stretches that the last solve settled."""

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if not isinstance(value, int) or value < 0:
                raise ValueError(f"{name} must be a whole number of at least 0, not {value!r}")

    @property
    def max_width(self) -> int:
        return max(self.beam_width, self.elite_width, self.proof_width)
