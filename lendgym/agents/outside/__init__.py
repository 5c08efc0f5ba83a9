"""Agents that users bring. Each gets the return of its owner's plain loop, or a message."""
