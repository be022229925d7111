"""The simulation: scenarios, rules, the clock, records and the engines."""
