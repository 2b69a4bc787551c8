"""What every model shares, and all that the rest of the package knows of one."""
