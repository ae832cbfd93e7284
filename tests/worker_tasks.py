"""Tasks that worker processes can import."""

import os
import signal
import time
from pathlib import Path


def square(number):
    print("noise on standard output")
    return number**2


def die_on_three(number):
    if number == 3:
        os._exit(7)
    return number**2


def die_once(marker):
    if not Path(marker).exists():
        Path(marker).touch()
        os.kill(os.getpid(), signal.SIGTERM)
    return "survived"


def announce_and_sleep(marker):
    Path(f"{marker}.part").write_text(str(os.getpid()))
    Path(f"{marker}.part").rename(marker)
    time.sleep(600)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)
