"""Large, sparse, constrained optimization that tolerates noise.

Pass ``method=ballast.minimize`` to ``scipy.optimize.minimize``, or call it directly.
"""

from _ballast_command import command_path, ipopt_folder

from ._accuracy import needed_accuracy
from ._core import version as _version
from ._history import History
from ._minimize import estimate_noise, minimize
from ._noise import Noise
from ._result import Result, Status
from ._sensitivity import Derivatives, Sensitivity

__all__ = [
    "Derivatives",
    "History",
    "Noise",
    "Result",
    "Sensitivity",
    "Status",
    "command_path",
    "estimate_noise",
    "ipopt_folder",
    "minimize",
    "needed_accuracy",
]
__version__: str = _version()
