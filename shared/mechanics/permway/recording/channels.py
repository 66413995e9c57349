"""The channels of one run, and which of them shows what a limit is on. It knows none by name."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from permway.recording.channel import Channel
from permway.recording.filtering import filtered
from permway.recording.filters import Chord, Filter, lacks, same
from permway.recording.parameters import PARAMETERS

Rails = dict[str, Channel]
"""One parameter through one filter: under "left" and "right", or under "" if no rail is named."""


def filter_of(rails: Rails) -> Filter:
    return next(iter(rails.values())).filter


def grouped(channels: Iterable[Channel], parameter: str) -> list[Rails]:
    """Those of a parameter by their filter, the main one first."""
    groups: dict[int, Rails] = {}
    for one in channels:
        if one.parameter == parameter:
            groups.setdefault(one.other, {})[one.rail] = one
    return list(groups.values())


@dataclass(eq=False)
class Channels:
    channels: Sequence[Channel]
    _filtered: dict[tuple[str, type, Filter], Rails] = field(default_factory=dict, init=False, repr=False)

    def main(self, parameter: str) -> Rails:
        return next(iter(grouped(self.channels, parameter)), {})

    def sources(self, parameter: str) -> list[Rails]:
        """Its own channels, and those that it can be made from."""
        return grouped(self.channels, parameter) + grouped(self.channels, PARAMETERS[parameter].made_from)

    def best(self, parameter: str, wanted: Filter) -> Rails:
        """The source that shows ``wanted`` best: of both rails, as it is, or else by filtering and not restoring."""

        def rank(rails: Rails) -> tuple[int, bool, bool]:
            return -len(rails), not same(filter_of(rails), wanted), isinstance(filter_of(rails), Chord)

        able = (rails for rails in self.sources(parameter) if not lacks(filter_of(rails), wanted))
        return min(able, key=rank, default={})

    def filtered(self, parameter: str, wanted: Filter) -> Rails:
        """There are none if the run lacks those waves."""
        # A band and a chord are both pairs of numbers, and would be equal.
        if (key := (parameter, type(wanted), wanted)) not in self._filtered:
            source = self.best(parameter, wanted)
            self._filtered[key] = {
                rail: self._through(parameter, one, wanted) for rail, one in source.items()
            }
        return self._filtered[key]

    def _through(self, _parameter: str, channel: Channel, wanted: Filter) -> Channel:
        return filtered(channel, wanted)
