"""The bundled species files."""
