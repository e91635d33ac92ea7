"""Compiled algorithms: arrays in, arrays out. They know no database, id or date."""
