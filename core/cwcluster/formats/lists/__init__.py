"""Segments, lines and known sources, from the tables that the readers give."""
