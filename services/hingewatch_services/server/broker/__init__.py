"""The MQTT broker inside the server's own process, and the server's session on an outside one."""
