"""Hold `RDKIT` around each call into RDKit. It silences the logs, and keeps Ctrl-C working."""

from rdkit import rdBase

from msqlite._core.rdkit_lock import RdkitLock
from msqlite._forking import NO_FORK

RDKIT = RdkitLock(NO_FORK, rdBase.BlockLogs)  # reentrant, as NO_FORK is
