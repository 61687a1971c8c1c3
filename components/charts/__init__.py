"""Pure figure builders: results in, plain Plotly dicts out."""
