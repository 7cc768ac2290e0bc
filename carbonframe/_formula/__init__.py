"""The formula language: parsed once, then rendered as SQL, a spreadsheet formula or maths."""
