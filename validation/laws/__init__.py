"""What right draws look like."""
