"""The matching engine: commands in, events out, prices in whole numbers. It has no database, clock or chance."""
