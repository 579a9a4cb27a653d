"""What release 0.1.0 (commit 9498924) offered and stored, as that release itself wrote it down.

The files in `samples` are a promise to users: never renew them.
"""

import json
import shutil
from pathlib import Path

from rcpsp.algorithms.hybrid import Hybrid

SAMPLES = Path(__file__).with_name("samples")


def pinned(name):
    return json.loads((SAMPLES / f"{name}.json").read_text())


def users_folder(target):
    """A copy of the user's program, config, plug-in and instances."""
    return shutil.copytree(SAMPLES / "user", target / "user")


def with_released_hybrid_ids(monkeypatch):
    """Only `hybrid`'s version, and the shared population that came with it, have moved its ids."""
    monkeypatch.setattr(Hybrid, "version", 1)
    monkeypatch.setattr(Hybrid, "shares", False)
