"""The four services of static layers on loopback, with their documented addresses and layouts."""

import io
import json
import re
import threading
import zipfile
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import rasterio
from rasterio import Affine
from rasterio.shutil import copy


def cog(values, affine, nodata=None, crs=4326, **options):
    with rasterio.MemoryFile() as plain, rasterio.MemoryFile() as file:
        with plain.open(
            "GTiff", *values.shape[::-1], 1, f"EPSG:{crs}", affine, values.dtype, nodata
        ) as raster:
            raster.write(values, 1)
        copy(plain.name, file.name, driver="COG", **options)
        return file.read()


def centres(affine, rows, columns):
    return affine.c + affine.a * (np.arange(columns) + 0.5), affine.f + affine.e * (np.arange(rows) + 0.5)[
        :, None
    ]


def speed(lon, lat):
    return 7 + np.sin(3 * np.radians(lon) * 60) + 0.5 * np.cos(5 * lat)


@cache
def atlas(west, south, east, north, times=1, crs=4326):
    affine = Affine(0.0025, 0, west, 0, -0.0025, north)
    values = times * speed(*centres(affine, round(400 * (north - south)), round(400 * (east - west))))
    return cog(
        values.astype("f4"), affine, np.nan, crs, compress="zstd", level=1, blocksize=512, bigtiff="yes"
    )


@cache
def heights(west, south, height):
    """A tile of the DEM, whose pixels' centres lie on whole degrees. `height` takes lon and lat."""
    columns = 1200 if abs(south + 0.5) < 50 else 800
    affine = Affine(1 / columns, 0, west - 0.5 / columns, 0, -1 / 1200, south + 1 + 0.5 / 1200)
    values = np.broadcast_to(height(*centres(affine, 1200, columns)), (1200, columns)).astype("f4")
    layout = {"blocksize": 1024, "overview_count": 2, "overview_resampling": "average"}
    return cog(values, affine, compress="deflate", level=1, predictor="yes", **layout)


@cache
def cover(west, south, town, code=50):
    """A tile of grass with one town. Only the overview at 1/16 holds values, which keeps it quick to make."""
    affine = Affine(1 / 12000, 0, west, 0, -1 / 12000, south + 3)
    lon, lat = centres(affine * Affine.scale(16), 2250, 2250)
    inside = (lon > town[0]) & (lat > town[1]) & (lon < town[2]) & (lat < town[3])
    layout = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "compress": "deflate", "sparse_ok": True}
    with rasterio.MemoryFile() as small, rasterio.MemoryFile() as file:
        with small.open("GTiff", 2250, 2250, 1, "EPSG:4326", affine * Affine.scale(16), "uint8", 0) as raster:
            raster.write(np.where(inside, code, 30).astype("u1"), 1)
        with rasterio.MemoryFile() as empty:
            with empty.open("GTiff", 1125, 1125, 1, "EPSG:4326", affine * Affine.scale(32), "uint8", 0):
                pass
            overviews = "".join(
                f"<Overview><SourceFilename>{each.name}</SourceFilename><SourceBand>1</SourceBand></Overview>"
                for each in (small, empty)
            )
            whole = (
                '<VRTDataset rasterXSize="36000" rasterYSize="36000"><SRS>EPSG:4326</SRS>'
                f"<GeoTransform>{','.join(map(str, affine.to_gdal()))}</GeoTransform>"
                f'<VRTRasterBand dataType="Byte" band="1"><NoDataValue>0</NoDataValue>{overviews}'
                "</VRTRasterBand></VRTDataset>"
            )
            copy(whole, file.name, driver="GTiff", copy_src_overviews=True, **layout)
        return file.read()


class Server(ThreadingHTTPServer):
    """`faults` are met by the next requests: a status, "cut", "robot", "whole", or None for no fault."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.faults, self.sent, self.asked = {}, [], [], 0
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def add_atlas(self, country, content, height=100):
        self.files[f"/country_tifs_v4/{country}_wind-speed_{height}m.tif"] = content

    def add_heights(self, lat, lon, content):
        name = f"Copernicus_DSM_COG_30_{lat}_00_{lon}_00_DEM"
        self.files["/tileList.txt"] = self.files.get("/tileList.txt", b"") + f"{name}\r\n".encode()
        if content:
            self.files[f"/{name}/{name}.tif"] = content

    def add_cover(self, tile, content):
        self.files[f"/v200/2021/map/ESA_WorldCover_10m_2021_v200_{tile}_Map.tif"] = content
        tiles = [
            {"properties": {"ll_tile": name[-15:-8]}} for name in self.files if name.endswith("_Map.tif")
        ]
        self.files["/v100/2020/esa_worldcover_2020_grid.geojson"] = json.dumps({"features": tiles}).encode()

    def add_directions(self, continent, codes, west, north):
        name, file = f"hyd_{continent}_dir_30s", io.BytesIO()
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(f"{name}.tif", cog(codes, Affine(1 / 120, 0, west, 0, -1 / 120, north), 255))
        self.files[f"/file/hydrosheds-v1-dir/{name}.zip"] = file.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked += 1
        if asked := re.fullmatch(r"/api/gis/country/(\w+)/wind-speed/(\d+)", self.path):
            return self.reply(302, Location=f"/country_tifs_v4/{asked[1]}_wind-speed_{asked[2]}m.tif")
        fault = self.server.faults.pop(0) if self.server.faults else None
        if fault == "robot":
            return self.reply(202, b"<html>Are you a robot?</html>")
        if isinstance(fault, int) or self.path not in self.server.files:
            return self.reply(fault if isinstance(fault, int) else 404)
        body = self.server.files[self.path]
        if fault == "whole" or "Range" not in self.headers:
            return self.reply(200, body, fault == "cut")
        first, last = map(int, re.findall(r"\d+", self.headers["Range"]))
        part = body[first : last + 1]
        self.server.sent.append((self.path, first, len(part)))
        stated = {"Content-Range": f"bytes {first}-{first + len(part) - 1}/{len(body)}"}
        return self.reply(206, part, fault == "cut", **stated)

    def reply(self, status, body=b"", cut=False, **headers):
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, str(value))
        self.end_headers()
        try:
            self.wfile.write(body[: len(body) // 2] if cut else body)
        except ConnectionError:
            self.close_connection = True

    def log_message(self, *_):
        pass
