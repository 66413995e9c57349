"""What the analyses say of a survey and of its file."""
