"""AutoML for EEG: one search over electrodes, features, network size and training settings.

Each name below is imported when it is first used, so that `import searchlab` takes no time.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from searchlab.api.estimator import SearchClassifier as SearchClassifier
    from searchlab.api.result import Result as Result
    from searchlab.api.result import open_result as open_result
    from searchlab.api.running import audit as audit
    from searchlab.api.running import run as run
    from searchlab.api.trained import TrainedModel as TrainedModel
    from searchlab.api.trained import load as load
    from searchlab.channels.base import FittedStrategy as FittedStrategy
    from searchlab.channels.base import ProposedStrategy as ProposedStrategy
    from searchlab.config.parts import setting as setting
    from searchlab.data.readers.base import Reader as Reader
    from searchlab.data.recording import Listing as Listing
    from searchlab.data.recording import RecordedTrial as RecordedTrial
    from searchlab.data.recording import Recording as Recording
    from searchlab.data.recording import Source as Source
    from searchlab.errors import InputError as InputError
    from searchlab.errors import SearchlabError as SearchlabError
    from searchlab.features.base import Feature as Feature
    from searchlab.features.base import Form as Form
    from searchlab.models.base import Model as Model
    from searchlab.models.network import Network as Network

_NAMES = {
    "api.estimator": ("SearchClassifier",),
    "api.result": ("Result", "open_result"),
    "api.running": ("audit", "run"),
    "api.trained": ("TrainedModel", "load"),
    "channels.base": ("FittedStrategy", "ProposedStrategy"),
    "config.parts": ("setting",),
    "data.readers.base": ("Reader",),
    "data.recording": ("Listing", "RecordedTrial", "Recording", "Source"),
    "errors": ("InputError", "SearchlabError"),
    "features.base": ("Feature", "Form"),
    "models.base": ("Model",),
    "models.network": ("Network",),
}
_MODULE_OF = {name: module for module, names in _NAMES.items() for name in names}

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'searchlab' has no attribute '{name}'")
        return getattr(import_module(f"searchlab.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return sorted([*_MODULE_OF, "__version__"])
