"""From a program to its solution. Nothing here knows of reliability."""
