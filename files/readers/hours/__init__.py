"""Reading delivery hours as planners write them. They become the `time_windows` of a problem.

columns     finds the columns of hours in a table of retailers, and puts each row's windows together
headers     tells what a header says: the days, and whether it is for opening, for closing or for both
texts       reads a cell with whole windows, such as "8-12, 14-17" or "Mon-Fri 8am-5pm; Sat closed"
ends        reads cells with one end of a window, which may be texts, numbers or a spreadsheet's times
clock       reads one time of day, and makes a window from two times
"""
