"""One declaration, shown as live widgets in a notebook and as plain HTML in the built book."""
