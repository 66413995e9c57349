# The public names. Each is imported when it is first used, so that a solve in this process loads no HTTP client.
from .errors import Refused as Refused, ServiceError as ServiceError
from .local import run as run
from .result import Result as Result
from .service import Client as Client, Job as Job

__version__: str
__all__: list[str]
