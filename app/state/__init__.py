"""What a visitor has chosen and typed, apart from any page that shows it."""
