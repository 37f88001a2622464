"""What `density` asks of a backend: tracks, neighbours, cells and overlaps."""
