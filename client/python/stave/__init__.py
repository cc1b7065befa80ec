"""Heat conduction with error bars: the Python client of Stave.

    problem = stave.load("part.toml")
    session = stave.solve(problem, probe_tolerance=0.1)
    print(session.probes)
    session.field(time=3).plot()
"""

from .client import Client, connect, solve, sweep
from .domain import grid, mesh
from .errors import AccuracyWarning, InvalidInput, NotFound, StaveError, Unavailable
from .field import Field
from .files import load, read_mesh
from .problem import Goal, Problem
from .session import Reading, Session

__version__ = "0.2.0"

__all__ = [
    "AccuracyWarning", "Client", "Field", "Goal", "InvalidInput", "NotFound", "Problem", "Reading",
    "Session", "StaveError", "Unavailable", "connect", "grid", "load", "mesh", "read_mesh", "solve",
    "sweep",
]
