"""The agents, spread over the workers of a cluster. Each runs the one engine on its share of the nodes."""
