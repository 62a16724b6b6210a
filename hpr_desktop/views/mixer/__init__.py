"""The mixer: a strip for each stem and for the output, tone, and what they all edit."""
