"""A time limit for searches, such as SymPy's, that may never return."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

__all__ = ["within"]

Result = TypeVar("Result")


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """Return ``work()``, or raise `TimeoutError` if it runs for longer than `seconds`.

    It works in any thread and may be nested. The work is interrupted between Python
    instructions, so a single long call into a native library needs its own limit.
    """

    class Expired(BaseException):
        """Not an `Exception`, so that the work cannot swallow it."""

    worker = ctypes.c_ulong(threading.get_ident())
    finished = threading.Event()
    interrupting = threading.Lock()

    def watch() -> None:
        delay = seconds
        while not finished.wait(delay):
            with interrupting:
                if not finished.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(Expired))
            delay = 0.5

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            return work()
        finally:
            with interrupting:
                finished.set()
    except Expired:
        finished.set()
        raise TimeoutError(f"no answer within {seconds:g} seconds") from None
