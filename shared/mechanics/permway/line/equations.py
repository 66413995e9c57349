"""Kilometres or miles that are too long or too short, as they often are after a line was realigned.

A line is solved by the distance along it. That is its chainage up to the first such kilometre, and differs beyond.
So that no chainage comes twice, the extra track is numbered within the last metre before its post.
The chainages that a short one lacks all lie at its post.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from permway.numerics.arrays import Array, Values

LONGEST_EXTRA = 1900.0  # m
_LAST, _SQUEEZED = 1.0, 2000.0  # m of chainage before the post, and the m of track that it has room for
_HAIR = 1e-6  # m, by which the extra track ends before the post


def before_post(post: float, beyond: Values) -> Array:
    """The chainage of a place in the extra track, such as 12+1025: 25 m ``beyond`` where its ``post`` was due."""
    return np.asarray(post - _LAST + _LAST * (_LAST + beyond) / _SQUEEZED)


@dataclass(frozen=True)
class Equations:
    """Each of ``posts`` is the chainage of a post, rising, and the length gained or lost just before it, m.

    >>> line = Equations([(13000, 60)])
    >>> line.distance(np.array([12900, before_post(13000, 25), 13200])).round(3).tolist(), line.beyond(13025)
    ([12900.0, 13025.0, 13260.0], (13000, 25.0))
    """

    posts: Sequence[tuple[float, float]] = ()

    @cached_property
    def _knots(self) -> tuple[Array, Array]:
        """Chainages, and the distances there."""
        knots, more = [], 0.0
        for post, extra in self.posts:
            end = post + more + extra
            if extra > 0:
                knots += [(post - _LAST, post - _LAST + more), (float(before_post(post, extra)), end - _HAIR)]
            else:
                knots.append((post + extra - _HAIR, end - _HAIR))
            knots.append((post, end))
            more += extra
        chainage, distance = np.array(knots).T
        return chainage, distance

    def distance(self, chainage: Values) -> Array:
        return _through(chainage, *self._knots) if self.posts else np.asarray(chainage)

    def chainage(self, distance: Values) -> Array:
        return _through(distance, *self._knots[::-1]) if self.posts else np.asarray(distance)

    def beyond(self, distance: float) -> tuple[float, float] | None:
        """Within a long kilometre's extra track: the post that is still to come, and the length since it was due."""
        for post, extra in self.posts:
            if extra > 0 and -_LAST <= distance - post < extra:
                return post, float(distance - post)
            distance -= extra
        return None


def _through(x: Values, knots: Array, values: Array) -> Array:
    """Between the knots, and metre for metre beyond them."""
    return np.asarray(np.interp(x, knots, values) + (x - np.clip(x, knots[0], knots[-1])))
