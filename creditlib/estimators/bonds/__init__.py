"""Methods that work from bond yields. Chapter 15."""
