"""What is said of a study, and in which order. Every output only renders these blocks."""
