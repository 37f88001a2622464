"""The formats that tables are written in. Each module has `dump` and `load`."""
