"""Estimators recover assets and parameters from prices. None of them names a model."""
