"""Railway track mechanics as plain functions.

Everything is SI and per rail. Deflection is positive downward, moment when sagging, and a support's
reaction in compression. For catalogue names, units, files, tables and reports, use ``permway_client``.
"""

from importlib.metadata import version

import lazy_loader

__version__ = version("permway")
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
