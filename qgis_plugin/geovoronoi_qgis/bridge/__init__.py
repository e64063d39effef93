"""Between QGIS and the library. Imported only when a job runs, as it needs shapely 2."""
