"""The MQTT broker inside the server's own process."""
