"""What every method shares: the problem that it is given, and the result that it gives back."""
