"""The parts of bench_pep.py."""
