"""A seeded fuzzer for the readers. It is no part of the test suite: `python -m tests.fuzz --help`."""
