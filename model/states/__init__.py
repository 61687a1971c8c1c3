"""What the terms leave unexplained: a level, a slope, errors that fade and seasons that drift.

Together these are a linear Gaussian state-space model. Read `process.py` first. `variances.py`
learns how large each part is, and `kalman.py` filters the rows with what was learned.
"""
