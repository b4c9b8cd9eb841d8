"""The bundled claim files."""
