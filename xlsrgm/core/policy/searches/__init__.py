"""The searches for the cheapest policy. docs/method.md proves their bounds."""
