"""The figures, from saved rows alone. Each public function fills a figure and returns its footnote."""
