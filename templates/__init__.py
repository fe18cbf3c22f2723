"""The built-in Jinja templates and stylesheets."""
