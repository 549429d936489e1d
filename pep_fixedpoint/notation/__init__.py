"""Mathematics for people: one formula or page, written as plain text, as LaTeX or as HTML."""
