"""A building's present state: all its real earthquakes and its engineers' entries, added up."""
