"""Answers and files from others, if the data folder is there."""
