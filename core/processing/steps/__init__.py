"""The steps of conditioning. Each module has its ``OPTIONS``, and ``link`` to add it to a chain."""
