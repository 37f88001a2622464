"""Readers of binary tables. Each checks the limits before it lets a library allocate."""
