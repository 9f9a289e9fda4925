"""Tables of any content: cells, headers, numbers and dates."""
