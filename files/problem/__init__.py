"""Problem files: building a `Problem` from their keys and tables, and writing a first one for a user to edit.

Reading
    overrides       the entry point, which merges the caller's settings into the keys of the file
    builder         reads the tables that the keys refer to, applies the defaults, and validates the result
    sections        helpers for sections whose values are not yet validated
    depots          tells one depot from several, and finds their ids
    quiet           reads a table without its notices, where it is read twice
    weeks           infers the days of the week where the file does not state them
    faults          collects all faults, and reports each at the place where the user wrote the value

Writing
    template        the public `init`
    template_text   the text of the new file, with placeholders
    template_form   fills in the placeholders
    guesses         guesses the depots and the capacity where the user gave none
"""
