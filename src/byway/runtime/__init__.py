"""What every part stands on: compiled kernels, threads, memory limits and optional libraries."""
