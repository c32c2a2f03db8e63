"""What every search runs on, and the protocols by which its parts plug into the loop."""
