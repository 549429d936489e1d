"""The parts of bench_conic.py."""
