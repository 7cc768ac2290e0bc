def store_templates(*a):
    pass
