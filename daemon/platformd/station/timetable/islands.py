"""Which tracks lie on the two sides of one platform, and what that means for a change."""

from platformd_schemas import Station


class Islands:
    def __init__(self, station: Station) -> None:
        self._costs = station.costs
        self._island = {each.id: each.island for each in station.platforms if each.island}
        self.named = bool(self._island)

    def across(self, one: str, other: str) -> bool:
        """Whether passengers get from one platform to the other by turning round."""
        return one in self._island and self._island[one] == self._island.get(other)

    def apart(self, one: str, other: str) -> bool:
        """Whether they are known to be on different islands."""
        return self.named and one != other and not self.across(one, other)

    def change_min(self, scheduled: str, platform: str) -> float:
        """What it costs that a call ends at a platform."""
        if self.apart(scheduled, platform):
            return self._costs.island_change_min
        return self._costs.platform_change_min * (platform != scheduled)
