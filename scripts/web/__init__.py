"""The site: what the pages add to the notebooks, and the notebooks that run in a browser."""
