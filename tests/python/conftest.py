"""Lets the tests import the package from the checkout, and run it as a user would."""

import sys

import pytest

from harness import BIN_DIR, ROOT

sys.path.insert(0, str(ROOT / "client/python"))


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    for name in ("STAVE_SERVER", "STAVE_TOKEN", "STAVE_CA"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("STAVE_BIN_DIR", str(BIN_DIR))
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "client/python"))
    monkeypatch.setenv("MPLBACKEND", "agg")


@pytest.fixture
def client():
    import stave
    with stave.connect() as private:
        yield private


@pytest.fixture
def rod():
    """u = exp(-pi^2 t) sin(pi x)."""
    import stave
    problem = stave.Problem(stave.grid([0, 1]), end=0.1, initial="sin(pi*x)")
    return problem.boundary("all", value=0).probe([0.5], name="middle")
