"""Readers of text: toplists, delimited tables and JSON."""
