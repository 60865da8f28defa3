"""report.html, with its styles and scripts."""
