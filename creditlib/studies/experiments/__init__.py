"""Simulations too long for a chapter. Each module has one `trial`, which draws and fits a firm."""
