"""Lists, mappings, objects and arrays within one another, from whatever format, as a table."""
