"""Maps for reports. `frame`, `drawing`, `colours`, `labels` and `scale_bar` are the shared parts,
and each other module draws one job."""

MAP_SUFFIXES = (".png", ".svg", ".pdf", ".html")
NO_WEB_RELIEF = "Shaded relief cannot go into an .html map. Draw it as .png, .svg or .pdf."
