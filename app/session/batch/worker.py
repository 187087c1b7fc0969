"""A local worker: reads a task from each line of its input, and prints each answer on a line."""

import json
import os
import signal
import sys

from .tasks import perform


def main() -> None:
    """Work until the input ends."""
    # Ctrl+C is for the batch, which ends its workers itself.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Whatever a library prints must not pass for an answer.
    with os.fdopen(os.dup(1), "w") as answers:
        os.dup2(2, 1)
        for line in sys.stdin:
            print(json.dumps(perform(json.loads(line))), file=answers, flush=True)


if __name__ == "__main__":
    main()
