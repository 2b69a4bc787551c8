"""The `creditlib` command."""
