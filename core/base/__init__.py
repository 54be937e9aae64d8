"""What every layer needs: errors, options, progress, threads and compiled kernels."""
