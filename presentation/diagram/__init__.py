"""The plant as a reliability block diagram, in SVG, for the report and the page."""
