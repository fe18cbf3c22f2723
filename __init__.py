"""Queueing studies from YAML. The names in `__all__` are the public interface; all else is private."""

from .api import build, solve
from .errors import ScenarioError
from .version import VERSION as __version__

__all__ = ["ScenarioError", "__version__", "build", "solve"]
