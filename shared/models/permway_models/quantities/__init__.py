"""Numbers with units: reading them, checking them, and declaring fields that hold them."""
