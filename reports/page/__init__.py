"""The HTML report.

- `rendering` fills the template `page.html`, and puts `page.css`, `page.js` and the plots inside it.
- `summary` makes the cards and the caveats that the page opens with.
- `timetable` makes the tables by day and by retailer, and the drivers' sheets.
"""
