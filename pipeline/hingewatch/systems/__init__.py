"""What damage means in each kind of structure."""
