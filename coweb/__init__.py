"""The web application. The science is in `estimation`."""

from importlib.metadata import version

__version__ = version("coweb")
