"""The HTML report: its template, styles and script, and what fills them."""
