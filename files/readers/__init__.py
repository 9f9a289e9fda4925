"""Readers for the user's tables. `files/tables/` supplies the cells, and these modules give them their meaning.

All tables
    vocabulary        the fields of each table, and the headers by which they are recognised
    fallbacks         patterns for further headers, such as those of tills, fuel invoices and cash machines
    named_headers     the headers that the user names in the `columns` setting
    column_contents   tells whether a column holds numbers, dates or money
    column_hints      finds the columns that a message suggests, as when a header is not recognised

Retailers
    retailers         reads the table into one record for each row
    cells             parses the cell of each type of field
    coordinates       finds the two columns of coordinates, and their unit
    rules             tells which columns hold rules, and fits the rules to the calendar
    name_lists        reads cells that list vehicle types or depots
    day_names         the names of the weekdays in several languages
    day_lists         reads cells that list delivery days
    day_columns       reads a column of yes and no for each day
    own_patterns      reads cells that list a retailer's own delivery patterns
    frequencies       reads visits a week from words, and from counts for other periods
    hours/            reads delivery hours
    unused            warns of ignored columns that look as if they should matter
    outliers          warns of implausible coordinates, distances and durations, and of oversize retailers

Sales
    history           reads a table of daily sales
    history_layouts   finds the date and the id of each figure in that table
    history_figures   adds up the figures of each date and retailer
    history_gaps      decides which days are open, and what a gap means
    history_checks    finds late openings, closures, changes of level and spikes
    sales             estimates demand from the sales, and prepares them for a replay
    bootstrap         prepares the weeks that the distribution "history" resamples

Others
    vehicle_types     reads a table of vehicle types
    stock             reads a count of each retailer's stock
    stock_dates       picks the rows of that count by their dates
    roads/            reads matrices of distances and durations
"""
