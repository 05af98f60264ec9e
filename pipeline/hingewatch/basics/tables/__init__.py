"""Tables of numbers, however a logger, a phone or a spreadsheet saved them."""
