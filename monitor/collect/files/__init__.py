"""Readings from files, as historians and spreadsheets export them.

`tables.opening` gives a file as blocks of text, `sections` parts its tables, and `sniffing` finds the layout of each.
`rows` evens out the rows, and `wide` or `long` gathers their `values` and `stamps`. Once all is read, `utc_times` and
`misdating` settle the dates, `selection` gives each tag its rows, and `series` puts them in order.
"""

from monitor.collect.files.options import Options
from monitor.collect.files.reading import read_files

__all__ = ["Options", "read_files"]
