"""Measurements beside ``make bench``. Run each as ``python -m tests.benchmarks.NAME``."""
