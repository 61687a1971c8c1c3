"""What a fit assumes of its errors: independent, state-space, or a stored autoregression.

`interface.py` has all that the rest of the model may ask of them.
"""
