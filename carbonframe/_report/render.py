def render_report(db):
    return ""
