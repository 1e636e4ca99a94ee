"""catbond: a REST service that prices catastrophe bonds."""

__version__ = "0.5.0"
