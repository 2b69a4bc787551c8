"""Exogenous default: the barrier is a given fraction of the debt."""
