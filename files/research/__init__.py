"""The formats of the research literature, as the keys of a problem file."""
