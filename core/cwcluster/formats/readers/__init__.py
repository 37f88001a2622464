"""From files and tables in memory to candidates."""
