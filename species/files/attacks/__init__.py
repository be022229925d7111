"""The bundled attack files."""
