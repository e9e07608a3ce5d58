"""From the columns of a table to links: one set of rules for files and DataFrames alike."""
