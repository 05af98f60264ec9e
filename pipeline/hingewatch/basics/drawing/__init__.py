"""The look that every plot shares. Matplotlib is imported only when something is drawn."""
