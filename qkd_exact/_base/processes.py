"""What every child process of ours does first."""

import multiprocessing
import os
import signal
import sys
import threading

_PR_SET_PDEATHSIG = 1


def follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    parent = multiprocessing.parent_process()
    assert parent is not None, "only multiprocessing's children call this"

    def watch() -> None:
        parent.join()
        os._exit(1)

    # A thread cannot run while FLINT holds the interpreter, so the kernel does it where it can.
    if not (_killed_with_parent() and parent.is_alive()):
        threading.Thread(target=watch, daemon=True).start()


def _killed_with_parent() -> bool:
    if sys.platform != "linux":
        return False
    import ctypes

    return bool(ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL)) == 0)
