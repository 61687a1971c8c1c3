"""Forecastle: a forecasting dashboard. The Python interface is `forecastle.model`."""
