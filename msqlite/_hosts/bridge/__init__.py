"""The connection protocol on any client's connection. Compiled from ext/loadable."""
