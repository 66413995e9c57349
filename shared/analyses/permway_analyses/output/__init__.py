"""Results as JSON, CSV, PNG and SVG."""
