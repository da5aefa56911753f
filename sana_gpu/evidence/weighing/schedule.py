"""How many passes a weighing makes, and in which of them it hears the search."""

from dataclasses import dataclass

from ...numerics.gain import Gain

_PASSES, _PASSES_FROM_VOTE = 14, 6
_PASSES_WITH_VOTE = 3  # the last ones, where beliefs grow from the anchors and not from the vote
_PATIENCE = 2  # passes in a row that gain nothing; after one, beliefs often rise again
_SPREADING = 1.04  # while a pass adds to the sure pairs by this factor, it is not counted
_PASSES_TO_SETTLE = 20  # after that, since the types and the pairs keep mending each other


def most_passes(from_vote: bool) -> int:
    """Unless types are learnt."""
    return _PASSES_FROM_VOTE if from_vote else _PASSES


@dataclass
class Schedule:
    passes: int
    vote_from: int  # the first pass that hears the search
    is_spreading: bool
    done: int = 0
    idle: int = 0  # the latest passes, in a row, that gained nothing

    @classmethod
    def of(cls, from_vote: bool, learns_types: bool) -> "Schedule":
        if from_vote:
            return cls(_PASSES_FROM_VOTE, 0, is_spreading=False)
        passes = _PASSES_FROM_VOTE + _PASSES_TO_SETTLE if learns_types else _PASSES
        return cls(passes, passes - _PASSES_WITH_VOTE, is_spreading=learns_types)

    def fit_into(self, passes: float) -> None:
        """Skips early passes if there is time for only so many, so that the search is heard."""
        if passes < _PASSES_WITH_VOTE + 1:
            self.done = max(self.done, self.vote_from)

    def count(self, sure_before: int, sure: int, gain: Gain | None) -> None:
        """After a pass. `gain` is None where too few pairs are hidden to go by it."""
        if self.is_spreading and self.done == _PASSES_FROM_VOTE:
            self.is_spreading = sure > _SPREADING * sure_before
            return
        self.done += 1
        if gain and self.done < self.vote_from:
            self.idle = 0 if gain.pays else self.idle + 1
            if self.idle >= _PATIENCE:
                self.done = self.vote_from
