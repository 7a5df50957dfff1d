"""The live market: who may trade, orders and their checks, the engine process, FIX and supervision."""
