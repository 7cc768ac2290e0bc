def headline(db):
    return []
