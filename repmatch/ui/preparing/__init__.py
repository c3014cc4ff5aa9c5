"""The controls that turn the file's table into the study's."""
