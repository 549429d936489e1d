"""What both packages stand on: numbers, exact matrices, limits, threads and files. It imports nothing else of ours."""
