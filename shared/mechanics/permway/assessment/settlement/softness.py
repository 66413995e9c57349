"""Soft ground sinks. A law that knows only force would lift it into a hump, since a soft spot sheds its force."""

from dataclasses import replace

import numpy as np

from permway.moving.train.site import Site
from permway.numerics.arrays import Values
from permway.track.support import bed_of

_FASTEST = 1000.0  # × the law: as for a factor that is given


def softened(site: Site, usual: Values, exponent: float, free: Values = 1.0) -> Site:
    """With each law scaled by (``usual`` / its bed's stiffness)^``exponent``, as far as it is ``free`` of a
    given factor.
    """
    bed = bed_of(site.seats.table)
    factor = np.minimum((usual / np.where(bed > 0, bed, usual)) ** exponent, _FASTEST)
    return replace(site, settlement_factor=site.settlement_factor + free * (factor - 1))
