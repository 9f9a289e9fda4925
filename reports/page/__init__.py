"""The HTML report.

- `rendering` fills the template `page.html`, and puts `page.css`, `page.js` and the plots inside it.
- `summary` makes the cards and the caveats that the page opens with.
- `timetable` chooses the days to show, and sums up each of them.
- `sheets` makes the drivers' sheets, and `time_axis` the bars of each vehicle's day.
"""
