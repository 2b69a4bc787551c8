"""What is observed of one firm: its prices, accounts and bond quotes, on one calendar."""
