"""What every part uses: checks on input, progress bars, seeds, bundled files and reports."""
