"""The life cycle by renewal theory: what one cycle costs and earns, and what all of them do. See docs/costs.md."""
