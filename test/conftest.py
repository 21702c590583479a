import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def source():
    return Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def build(source):
    return Path(os.environ.get("BALLAST_BUILD", source / "build"))


@pytest.fixture(autouse=True)
def _no_options_from_outside(monkeypatch):
    monkeypatch.delenv("ballast_options", raising=False)
    monkeypatch.delenv("ipopt_options", raising=False)
