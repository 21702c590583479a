"""The benchmarks, one module to a target."""
