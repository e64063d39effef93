<?xml version="1.0" encoding="UTF-8"?>
<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2" date="2026-12-21" time="07:46:41">
<Units><Metric linearUnit="meter" areaUnit="squareMeter" volumeUnit="cubicMeter" temperatureUnit="celsius" pressureUnit="milliBars"/></Units>
<CoordinateSystem epsgCode="32634" ogcWktCode="PROJCS[&quot;WGS 84 / UTM zone 34N&quot;,GEOGCS[&quot;WGS 84&quot;,DATUM[&quot;WGS_1984&quot;,SPHEROID[&quot;WGS 84&quot;,6378137,298.257223563,AUTHORITY[&quot;EPSG&quot;,&quot;7030&quot;]],AUTHORITY[&quot;EPSG&quot;,&quot;6326&quot;]],PRIMEM[&quot;Greenwich&quot;,0,AUTHORITY[&quot;EPSG&quot;,&quot;8901&quot;]],UNIT[&quot;degree&quot;,0.0174532925199433,AUTHORITY[&quot;EPSG&quot;,&quot;9122&quot;]],AUTHORITY[&quot;EPSG&quot;,&quot;4326&quot;]],PROJECTION[&quot;Transverse_Mercator&quot;],PARAMETER[&quot;latitude_of_origin&quot;,0],PARAMETER[&quot;central_meridian&quot;,21],PARAMETER[&quot;scale_factor&quot;,0.9996],PARAMETER[&quot;false_easting&quot;,500000],PARAMETER[&quot;false_northing&quot;,0],UNIT[&quot;metre&quot;,1,AUTHORITY[&quot;EPSG&quot;,&quot;9001&quot;]],AXIS[&quot;Easting&quot;,EAST],AXIS[&quot;Northing&quot;,NORTH],AUTHORITY[&quot;EPSG&quot;,&quot;32634&quot;]]"/>
<Application name="geovoronoi-tools"/>
<Surfaces>
<Surface name="surface">
<SourceData>
<Breaklines>
<Breakline brkType="standard"><PntList3D>4200020.125 500080.25 30.0 4200080.125 500020.25 15.0</PntList3D></Breakline>
</Breaklines>
</SourceData>
<Definition surfType="TIN">
<Pnts>
<P id="1">4200000.125 500000.25 10.0</P>
<P id="2">4200040.125 500030.25 17.5</P>
<P id="3">4200100.125 500000.25 10.0</P>
<P id="4">4200080.125 500020.25 15.0</P>
<P id="5">4200055.125 500070.25 27.5</P>
<P id="6">4200100.125 500100.25 35.0</P>
<P id="7">4200020.125 500080.25 30.0</P>
<P id="8">4200000.125 500100.25 35.0</P>
</Pnts>
<Faces>
<F>1 2 4</F>
<F>7 1 8</F>
<F>3 1 4</F>
<F>6 7 8</F>
<F>4 7 5</F>
<F>6 5 7</F>
<F>2 1 7</F>
<F>4 5 6</F>
<F>3 4 6</F>
<F>2 7 4</F>
</Faces>
</Definition>
</Surface>
</Surfaces>
</LandXML>
