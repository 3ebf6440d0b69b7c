"""What each command does. It is imported only when it runs."""
