"""Writing the files, passwords and certificate that an installation needs."""
