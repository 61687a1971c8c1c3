"""Judging a model on the past: folds, metrics, calibration and tuning."""
