"""The lock that a fork waits for, so that no child inherits work that is half done."""

# Hooks run last to first. Importing RDKit takes logging's lock, so ours must be taken before it.
import logging  # noqa: F401
import os
import threading

# Held around imports on first use, and around RDKit, whose log switches are global.
FORK_LOCK = threading.RLock()

os.register_at_fork(
    before=FORK_LOCK.acquire, after_in_parent=FORK_LOCK.release, after_in_child=FORK_LOCK.release
)
