"""Every analysis of permway from Python, in this process or on a service.

A request is that of the REST API: it takes catalogue names and units, and may hold NumPy arrays.
"""

from permway import __version__
from permway_client.errors import Refused, ServiceError
from permway_client.local import run
from permway_client.result import Result
from permway_client.service import Client, Job

__all__ = ["Client", "Job", "Refused", "Result", "ServiceError", "__version__", "run"]
