"""Injections, one at a time: which of them a finished search would have followed up."""
