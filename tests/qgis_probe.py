"""For the Python that has QGIS: `qgis_probe.py OUT PLACES PICTURE` prints what QGIS makes of a run.

PLACES is a JSON list of [longitude, latitude]. The project's first view is saved as PICTURE.
"""

import json
import sys
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor

STEP = 0.02  # degrees


def render(layers, crs, extent, size):
    settings = core.QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(crs)
    settings.setOutputSize(QSize(*size))
    settings.setExtent(extent)
    settings.setBackgroundColor(QColor(0, 0, 0, 0))
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job


def colours_at(layer, places):
    """From a picture in longitude and latitude, whose pixels are centred on multiples of STEP."""
    lon, lat = zip(*places, strict=True)
    box = core.QgsRectangle(min(lon), min(lat), max(lon), max(lat)).buffered(STEP / 2)
    size = round(box.width() / STEP), round(box.height() / STEP)
    image = render([layer], core.QgsCoordinateReferenceSystem("EPSG:4326"), box, size).renderedImage()
    pixels = ((round((x - min(lon)) / STEP), round((max(lat) - y) / STEP)) for x, y in places)
    return [image.pixelColor(*pixel).getRgb() for pixel in pixels]


def describe(layer, out, places):
    found = {"name": layer.name(), "valid": layer.isValid(), "crs": layer.crs().authid()}
    found["file"] = Path(layer.source().split("|")[0]).relative_to(out).as_posix()
    found["colours"] = colours_at(layer, places)
    if isinstance(layer, core.QgsRasterLayer):
        found["bands"] = layer.renderer().usesBands()
        found["legend"] = [label for label, _ in layer.legendSymbologyItems()]
    return found


def first_view(project, picture):
    view, layers = project.viewSettings().defaultViewExtent(), project.layerTreeRoot().checkedLayers()
    job = render(layers, project.crs(), view, (900, 700))
    job.renderedImage().save(picture)
    results = job.takeLabelingResults()
    return {
        "visible": [layer.name() for layer in layers],
        "extent": [view.xMinimum(), view.yMinimum(), view.xMaximum(), view.yMaximum()],
        "labels": sorted(label.labelText for label in results.labelsWithinRect(view)),
    }


def probe(out, places, picture):
    project = core.QgsProject.instance()
    assert project.read(str(out / "project.qgs")), project.error()
    layers = [node.layer() for node in project.layerTreeRoot().findLayers()]
    rasters = [core.QgsRasterLayer(str(path), path.stem) for path in out.glob("rasters/*.tif")]
    return first_view(project, picture) | {
        "title": project.title(),
        "crs": project.crs().authid(),
        "groups": [group.name() for group in project.layerTreeRoot().findGroups()],
        "layers": [describe(layer, out, places) for layer in layers],
        "rasters": [describe(layer, out, places) for layer in rasters],
    }


if __name__ == "__main__":
    application = core.QgsApplication([], False)
    application.initQgis()
    print(json.dumps(probe(Path(sys.argv[1]).resolve(), json.loads(sys.argv[2]), sys.argv[3])), flush=True)
    application.exitQgis()
