"""What every other part uses: errors, units, findings, the catalogue, files and tables."""
