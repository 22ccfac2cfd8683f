"""The settings of the genetic algorithm."""

from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class Parameters:
    """Zero, or False, switches a part of the search off."""

    beam_width: int = 4
    """Partial plans that the first search keeps. The members' mutations keep a few times more."""
    elite_width: int = 48
    """Partial plans that the search of the best plan keeps, where no proof has closed it."""
    proof_width: int = 512
    """Partial plans that a proof may keep before it gives up."""
    population: int = 4
    """Plans that evolve on the groups that no proof closes."""
    patience: int = 2
    """Generations without gain after which a group is left."""
    memory: bool = True
    """Whether a warm start takes over the last solve's proofs and population."""

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if not isinstance(value, int) or value < 0:
                raise ValueError(f"{name} must be a whole number of at least 0, not {value!r}")

    @property
    def max_width(self) -> int:
        return max(self.beam_width, self.elite_width, self.proof_width)
