"""Writing certificates. Nothing here is trusted: the checker reads each one before it is handed out."""
