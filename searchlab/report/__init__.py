"""Numbers to Plotly figures to one page."""
