"""What all visitors share: the cache, the workers and the host's settings."""
