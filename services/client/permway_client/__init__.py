"""Every analysis of permway from Python, in this process or on a service.

A request is that of the REST API: it takes catalogue names and units, and may hold NumPy arrays.
"""

import lazy_loader

from permway import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__ += ["__version__"]
