"""What is taken out of a problem before it is solved. The stopping test runs on what is left."""
