"""The window: it shows state and sends intents, and holds no mathematics."""
