"""Looking after an installation over the years: its certificate, secrets, sensors and buildings."""
