"""A child can work, whatever another thread was doing when it was forked."""

import subprocess
import sys

import pytest

PROGRAM = """
import os, signal, sys, threading, time
import msqlite

stop = threading.Event()

def work(size):
    slow = ".".join(["c1ccccc1C(=O)N" + "C" * (size % 50)] * 30)
    msqlite.edit_path("CCO", "CCN").svg()
    return msqlite.ged(slow, "C", limit=0) is None

def keep_working():
    size = 0
    while not stop.is_set():
        work(size := size + 1)

if sys.argv[1] == "after the imports":
    work(0)
threading.Thread(target=keep_working).start()
try:
    for _ in range(8):
        time.sleep(0.01)
        if not (child := os.fork()):
            signal.alarm(60)
            os._exit(not work(-1))
        assert os.waitpid(child, 0)[1] == 0
finally:
    stop.set()
"""


@pytest.mark.parametrize("moment", ["during the imports", "after the imports"])
def test_a_fork_beside_a_busy_thread(moment):
    subprocess.run([sys.executable, "-W", "ignore", "-c", PROGRAM, moment], check=True)
