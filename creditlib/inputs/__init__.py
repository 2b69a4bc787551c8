"""What is observed about a firm: given by the user, bundled with the package, or simulated."""
