"""Networks followed event by event."""
