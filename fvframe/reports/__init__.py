"""The document that every report is laid out as, and its three renderers: text, HTML and xlsx."""
