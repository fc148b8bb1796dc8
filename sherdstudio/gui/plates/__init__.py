"""Take the designs off a plate."""
