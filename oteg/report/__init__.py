"""The results of measurements: their files, and tables, plots and one HTML page of them.

command.py             ``oteg report``
page.py                the self-contained page
plots.py               the thesis's plots and the headline
tables.py              a table, for the terminal, HTML or Markdown; the table of results
results.py             samples and results, and their JSON and CSV files
sample_statistics.py   medians, percentiles and a fit
"""
