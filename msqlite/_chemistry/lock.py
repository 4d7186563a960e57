"""Hold `RDKIT` around each call into RDKit. It silences the logs, and keeps Ctrl-C working."""

from rdkit import rdBase

from msqlite._core.rdkit_lock import RdkitLock
from msqlite._forking import FORK_LOCK

RDKIT = RdkitLock(FORK_LOCK, rdBase.BlockLogs)  # reentrant, as FORK_LOCK is
