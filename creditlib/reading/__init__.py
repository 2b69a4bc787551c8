"""Reads prices, accounts, rates and bond quotes from files as people save them."""
