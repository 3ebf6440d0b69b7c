"""What every solve gives back, whatever its kind."""
