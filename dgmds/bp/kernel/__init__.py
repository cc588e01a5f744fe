"""One sweep of the message equations, in vector instructions. It sees only flat arrays."""
