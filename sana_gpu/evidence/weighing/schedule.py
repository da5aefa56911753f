"""When a weighing has made enough passes."""

from dataclasses import dataclass

from ...numerics.gain import LEAST_GAIN, Gain

# The search has spread the beliefs already. On noisy roads, further passes cost a point or two of
# precision, as neighbours come to repeat each other.
_PASSES_FROM_VOTE = 6
_USUAL_PASSES = 14  # a judgement; the scoreboard's runs from anchors take about 5 to 25
MOST_PASSES = 40  # only knowledge graphs with 1% known have needed so many
# Favourites begin as certain, and a pass only halves that, whatever the hidden ones gain.
LEAST_FROM_FAVOURITES = 5
_PATIENCE = 2  # passes in a row that gain nothing; after one, beliefs often rise again


def usual_passes(from_vote: bool) -> int:
    """For a timed run to plan by."""
    return _PASSES_FROM_VOTE if from_vote else _USUAL_PASSES


@dataclass
class Schedule:
    from_vote: bool
    least: int = 0
    done: int = 0
    idle: int = 0  # the latest passes, in a row, that gained nothing

    @property
    def usual(self) -> int:
        return usual_passes(self.from_vote)

    @property
    def is_over(self) -> bool:
        if self.from_vote:
            return self.done >= _PASSES_FROM_VOTE
        return (self.idle >= _PATIENCE and self.done >= self.least) or self.done >= MOST_PASSES

    def count(self, gain: Gain | None, moved: float, is_unsettled: bool = False) -> None:
        """After a pass. `gain` is None where too few pairs are hidden to go by it."""
        pays = is_unsettled or (gain.pays if gain else moved > LEAST_GAIN)
        self.done, self.idle = self.done + 1, 0 if pays else self.idle + 1
