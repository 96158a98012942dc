"""Results as tables, plots and one HTML page.

tables.py    a table, for the terminal, HTML or Markdown; the table of results
plots.py     the thesis's plots and the headline
page.py      the self-contained page
command.py   ``oteg report``
"""
