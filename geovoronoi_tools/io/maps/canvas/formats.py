"""The formats of maps. Apart from the drawing, so that a path is checked without matplotlib."""

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
MAP_SUFFIXES = (*PICTURE_SUFFIXES, ".html")
NO_WEB_RELIEF = "Shaded relief cannot go into an .html map. Draw it as .png, .svg or .pdf."
