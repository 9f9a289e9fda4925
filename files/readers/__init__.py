"""Readers for the user's tables. `files/tables/` supplies the cells, and these modules give them their meaning.

All tables
    vocabulary        the fields of each table, and the headers by which they are recognised
    named_headers     the headers that the user names in the `columns` setting

Retailers
    retailers         reads the table into one record for each row
    cells             parses the cell of each type of field
    coordinates       finds the two columns of coordinates, and their unit
    rules             reads delivery days, visits a week and vehicle types
    unused            warns of ignored columns that look as if they should matter
    outliers          warns of implausible coordinates, distances and durations

Sales
    history           reads a table of daily sales
    history_layouts   finds the date and the id of each figure in that table
    history_figures   adds up the figures of each date and retailer
    history_gaps      decides which days are open, and what a gap means
    history_checks    finds late openings, closures, changes of level and spikes
    sales             estimates demand from the sales, and prepares them for a replay
    bootstrap         prepares the weeks that the distribution "history" resamples

Others
    column_hints      offers flags for the columns of a history or a stock count, and tells of money
    stock             reads tonight's stock
    roads/            reads matrices of distances and durations
"""
