"""The engines. Each has `decide(network, request) -> Answer`; `registry` finds them by name."""
