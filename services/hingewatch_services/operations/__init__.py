"""What people run beside the server: setting it up, examining it, backing it up and trying it out."""
