"""Debt that is one zero-coupon bond: Merton, Black and Cox, and coordination failure."""
