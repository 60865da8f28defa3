"""Courses for new spans: along roads, railways or power lines, and round areas. `docs/routes.md` gives the rules.

`layers` reads the files, `roads` joins the lines and `access` leads each site to them. `graph` finds the courses,
and `beside` the ducts that they share. `terrain` takes a table of candidates through those steps.
"""
