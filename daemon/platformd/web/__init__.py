"""HTTP: the API, the probes, the metrics and the page."""
