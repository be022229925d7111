"""Reading what users write: text, TOML, tables and dates, with errors that name the cause."""
