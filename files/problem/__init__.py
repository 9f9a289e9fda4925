"""Problem files: reading their keys and tables, and writing a first one."""
