"""Put values into a workbook and leave the rest of it as it was."""
