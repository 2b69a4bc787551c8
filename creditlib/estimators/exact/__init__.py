"""Methods that take the share price to be exactly the model's. Chapters 8 to 11."""
