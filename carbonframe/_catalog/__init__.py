"""The catalog: plugins, the studies they bring, and which of their models fit a species."""
