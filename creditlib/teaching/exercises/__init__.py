"""Checks students' answers, hands out blank notebooks and marks them."""
