"""Simulated paths, firms and dividends."""
