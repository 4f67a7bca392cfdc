"""What one visitor's page asks of the server, tab by tab."""
