FILTERS: tuple[str, ...]
