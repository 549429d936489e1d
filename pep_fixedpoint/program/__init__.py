"""The Gram program that every front end states, and what follows from it alone: reductions, bases, witnesses."""
