"""Endogenous default: the shareholders choose when to stop paying. Leland's family is here."""
