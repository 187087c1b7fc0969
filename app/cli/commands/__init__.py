"""Commands that are not operations: one file each, named after its command.

Each defines ``SUMMARY``, ``add_arguments(parser)`` and ``run(arguments)``, which returns the exit
status or None for success.
"""

__all__: list[str] = []
