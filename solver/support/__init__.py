"""What every layer needs: errors, arrays, the version, and worker processes."""
