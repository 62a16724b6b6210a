"""What can be learned from the stems."""
