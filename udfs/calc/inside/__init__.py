"""What runs in LibreOffice's own Python, which has only the standard library and uno."""
