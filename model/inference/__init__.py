"""From data and a spec to the posterior: its mode, and draws from it.

`solving.py` is the way in, and gives an `Estimate`. `posterior.py` defines the notation.
"""
